/** Client spans for `fetch`, from the diagnostics channels of undici, which implements it. */
import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import { causeOf, warn } from '../../warn.js'
import { closed } from '../open-traces.js'
import type { OpenSpan } from '../span.js'
import { watchCalls } from './calls.js'
import {
  answered,
  headersFor,
  type IgnoresHost,
  isAmong,
  parentSpan,
  startClient,
  TRACE_HEADERS,
} from './client.js'
import { hasOpenTelemetry } from './open-telemetry.js'

interface Request {
  origin: string | URL
  method: string
  path: string
  upgrade: string | null
  /** Lines of text, before undici 6. */
  headers: unknown[] | string
  addHeader(name: string, value: string): void
}

interface Message {
  request: Request
  response: { statusCode: number }
  error: unknown
}

const spans = new WeakMap<Request, OpenSpan>()

function hasHeader({ headers }: Request, name: string): boolean {
  return typeof headers === 'string'
    ? `\n${headers.toLowerCase()}`.includes(`\n${name}:`)
    : isAmong(headers, name)
}

/** OpenTelemetry's instrumentation may hear of the request after us. Once it adds its header, ours and our span go. */
function yieldToOpenTelemetry(request: Request, span: OpenSpan, from: number): void {
  const { headers } = request
  if (typeof headers === 'string') return
  let count = headers.length - from
  watchCalls(request, 'addHeader', (add, [name]) => {
    if (count > 0 && TRACE_HEADERS.includes(String(name).toLowerCase())) {
      headers.splice(from, count)
      count = 0
      if (span.isRecording) closed(span)
      span.isRecording = false
    }
    return add()
  })
}

function begin(request: Request, ignores: IgnoresHost): void {
  const parent = parentSpan()
  const { origin, method, path, upgrade } = request
  // Nothing tells of the end of a request that becomes a WebSocket or a tunnel.
  if (parent === undefined || upgrade || method === 'CONNECT') return
  const url = new URL(origin)
  const host = url.hostname.replace(/^\[|\]$/g, '')
  const has = (name: string): boolean => hasHeader(request, name)
  if (ignores(host) || (hasOpenTelemetry() && TRACE_HEADERS.some(has))) return
  const port = Number(url.port) || (url.protocol === 'https:' ? 443 : 80)
  const span = startClient(parent, {
    method,
    url: path.startsWith('/') ? url.origin + path : path,
    host,
    port,
  })
  spans.set(request, span)
  const from = request.headers.length
  for (const [name, value] of headersFor(span, has)) request.addHeader(name, value)
  if (hasOpenTelemetry()) yieldToOpenTelemetry(request, span, from)
}

/** Returns a way to undo it. */
export function traceFetch(ignores: IgnoresHost): () => void {
  const listeners: Record<string, (message: Message, span: OpenSpan | undefined) => unknown> = {
    create: ({ request }) => begin(request, ignores),
    bodySent: (_, span) => span?.annotate('wire-send'),
    headers: ({ response }, span) =>
      span && response.statusCode >= 200 && answered(span, response.statusCode),
    trailers: (_, span) => span?.finish(),
    error: ({ error }, span) => span?.fail(error).finish(),
  }
  const undo = Object.entries(listeners).map(([event, listener]) => {
    // What a subscriber throws becomes an uncaught exception.
    const hear = (message: unknown): void => {
      try {
        listener(message as Message, spans.get((message as Message).request))
      } catch (error) {
        warn(`spans: a fetch could not be traced: ${causeOf(error)}`)
      }
    }
    subscribe(`undici:request:${event}`, hear)
    return () => unsubscribe(`undici:request:${event}`, hear)
  })
  return () => {
    for (const step of undo) step()
  }
}
