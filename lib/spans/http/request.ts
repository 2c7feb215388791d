/**
 * Client spans for node:http and node:https. Their diagnostics channels come too late to add a header: on Node 20
 * always, and later for `expect` and for headers in a list. The class is watched, not `request` and `get`, since
 * a module may have taken those already.
 */
import http, { type ClientRequest, type IncomingMessage } from 'node:http'
import { replaceMethod } from '../../sources/stand-in.js'
import type { HeaderList } from '../propagation/format.js'
import { ring } from '../ring.js'
import type { OpenSpan } from '../span.js'
import { watchCalls } from './calls.js'
import { answered, headersFor, type IgnoresHost, isAmong, parentSpan, startClient } from './client.js'
import { isInstrumented } from './open-telemetry.js'

interface Call {
  parent: OpenSpan
  time: number | undefined
  /** It starts once there is something to send or an error, so a constructor that throws leaves none open. */
  span?: OpenSpan
}

/** Null for a request that is left alone. */
const calls = new WeakMap<ClientRequest, Call | null>()

function spanOf(
  request: ClientRequest,
  call: Call,
  hostHeader: unknown = request.getHeader('host'),
): OpenSpan {
  const { method, protocol, host, path } = request
  const authority = typeof hostHeader === 'string' ? hostHeader : host
  const port = Number(/:(\d+)$/.exec(authority)?.[1] ?? (protocol === 'https:' ? 443 : 80))
  const url = String(path).startsWith('/') ? `${protocol}//${authority}${path}` : path
  call.span ??= startClient(call.parent, { method, url, host, port }, call.time)
  return call.span
}

/** The span ends when the body has arrived, whether or not anyone reads it. */
function followResponse(span: OpenSpan, response: IncomingMessage): void {
  answered(span, response.statusCode ?? 0)
  watchCalls(response, 'push', (push, [chunk]) => {
    if (chunk === null) span.finish()
    return push()
  })
}

/** A listener would handle an 'error', and would stop Node from discarding a response that nobody wants. */
function follow(request: ClientRequest, call: Call): void {
  watchCalls(request, 'emit', (emit, [event, subject]) => {
    if (event === 'finish') call.span?.annotate('wire-send')
    else if (event === 'response') followResponse(spanOf(request, call), subject)
    else if (event === 'error') spanOf(request, call).fail(subject).finish()
    else if (event === 'close') call.span?.fail('the connection closed before the response ended').finish()
    else if (event === 'upgrade' || event === 'connect') {
      answered(spanOf(request, call), subject.statusCode)
      call.span?.finish()
    }
    return emit()
  })
}

function callOf(request: ClientRequest, ignores: IgnoresHost): Call | null {
  const known = calls.get(request)
  if (known !== undefined) return known
  const parent = parentSpan()
  const isLeft = parent === undefined || ignores(String(request.host)) || isInstrumented(http.request)
  const call = isLeft ? null : { parent, time: ring === undefined ? undefined : ring.now() }
  calls.set(request, call)
  if (call !== null && (call.parent.trace.sampled || call.parent.isRemote)) follow(request, call)
  return call
}

/** Returns the headers to render: Node's own table, or a copy of the caller's list. */
function withContext(request: ClientRequest, call: Call, headers: unknown): unknown {
  if (!Array.isArray(headers)) {
    const added: HeaderList = headersFor(spanOf(request, call), (name) => request.hasHeader(name))
    for (const [name, value] of added) request.setHeader(name, value)
    return headers ?? added
  }
  const isPairs = Array.isArray(headers[0])
  const flat = isPairs ? headers.flat() : headers
  const host = flat.find((_, at) => at % 2 === 1 && String(flat[at - 1]).toLowerCase() === 'host')
  const added = headersFor(spanOf(request, call, host), (name) => isAmong(flat, name))
  return [...headers, ...(isPairs ? added : added.flat())]
}

/** Returns a way to undo it. */
export function traceRequests(ignores: IgnoresHost): () => void {
  const { prototype } = http.ClientRequest
  const undo = [
    // The constructor sets Host, which is the one sign of a new request while its caller's span is current.
    replaceMethod(
      prototype,
      'setHeader',
      (original) =>
        function (this: ClientRequest, ...args) {
          callOf(this, ignores)
          return original(this, args)
        },
    ),
    // Every way to send the headers renders them here, after the caller's last word on them.
    replaceMethod(
      prototype,
      '_storeHeader',
      (original) =>
        function (this: ClientRequest, firstLine: string, headers: unknown, ...rest) {
          const call = callOf(this, ignores)
          if (call === null) return original(this, [firstLine, headers, ...rest])
          try {
            return original(this, [firstLine, withContext(this, call, headers), ...rest])
          } catch (error) {
            call.span?.fail(error).finish()
            throw error
          }
        },
    ),
  ]
  return () => {
    for (const step of undo) step()
  }
}
