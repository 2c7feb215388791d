/** Carries a span's context in headers. */
import { show } from '../../session/options.js'
import { currentSpan } from '../current.js'
import { isSpanId, isTraceId } from '../ids.js'
import { settings } from '../settings.js'
import type { Span, SpanContext } from '../types.js'
import type { Propagation, ReadHeader } from './format.js'
import { formatsOf, readAny, written } from './formats.js'

export interface InjectOptions {
  /** The default is the current span. */
  span?: Span | SpanContext | null
  /** In place of what `configure` chose. */
  propagation?: Propagation | readonly Propagation[]
}

/** Options for the span that goes on with the trace. `sampled` and `debug` are a decision that came without ids. */
export interface Extracted {
  parent: SpanContext | null
  sampled?: boolean
  debug?: boolean
}

type Plain = Record<string, unknown>

/** By its shape, since each copy of undici has its own class. A Map fits too. */
const isHeaders = (headers: object): headers is Headers => typeof (headers as Headers).get === 'function'

/** Message queues give their headers as bytes. */
function textOf(value: unknown): string | undefined {
  if (typeof value === 'string') return value
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean')
    return String(value)
  return Buffer.isBuffer(value) ? value.toString('latin1') : undefined
}

function readerOf(headers: object): ReadHeader {
  const found = new Map<string, string>()
  for (const [key, given] of isHeaders(headers) ? headers : Object.entries(headers)) {
    const name = String(key).toLowerCase()
    for (const value of Array.isArray(given) ? given : [given]) {
      const text = textOf(value)
      if (text !== undefined) found.set(name, found.has(name) ? `${found.get(name)},${text}` : text)
    }
  }
  return (name) => found.get(name)
}

export function extractWith(header: ReadHeader): Extracted {
  const carried = readAny(header)
  if (carried?.traceId !== undefined) return { parent: carried }
  return settings.heedsParent ? { parent: null, ...carried } : { parent: null }
}

/** Reads the first format that is there and well-formed. With none, the span starts a trace. */
export function extract(headers: object | null | undefined): Extracted {
  return typeof headers === 'object' && headers !== null ? extractWith(readerOf(headers)) : { parent: null }
}

/** Nothing that is written comes from a context unchecked. */
function contextOf(span: Span | SpanContext | null | undefined): SpanContext | undefined {
  const given =
    typeof (span as Span)?.context === 'function' ? (span as Span).context() : (span as SpanContext)
  if (!isTraceId(given?.traceId) || !isSpanId(given.spanId)) return undefined
  const debug = given.debug === true
  return {
    traceId: given.traceId.toLowerCase(),
    spanId: given.spanId.toLowerCase(),
    sampled: debug || (typeof given.sampled === 'boolean' ? given.sampled : undefined),
    debug,
    state: given.state,
  }
}

/** Writes a span's context into `headers`, in place of what they held in those formats, and returns them. */
export function inject<Given extends object>(headers: Given, options?: InjectOptions): Given {
  if (typeof headers !== 'object' || headers === null || Array.isArray(headers))
    throw new TypeError(`expected headers to be a plain object or Headers, got ${show(headers)}`)
  const formats = options?.propagation === undefined ? written.formats : formatsOf(options.propagation)
  const context = contextOf(options?.span === undefined ? currentSpan() : options.span)
  if (context === undefined) return headers
  const stale = formats.flatMap(({ names, extras }) => [...names, ...extras])
  for (const key of isHeaders(headers) ? [...headers.keys()] : Object.keys(headers)) {
    if (!stale.includes(String(key).toLowerCase())) continue
    if (isHeaders(headers)) headers.delete(key)
    else delete (headers as Plain)[key]
  }
  for (const [name, value] of formats.flatMap((format) => format.write(context))) {
    if (isHeaders(headers)) headers.set(name, value)
    else (headers as Plain)[name] = value
  }
  return headers
}
