/** Log lines, events and metrics. Each is tied to the current span, and is sent whether or not that is sampled. */
import { types } from 'node:util'
import { warn } from '../warn.js'
import { currentSpan, serving } from './current.js'
import { reportSignal } from './outlet.js'
import { LOG_LEVELS, NOWHERE, type Route, settings } from './settings.js'
import { describeError, type OpenSpan } from './span.js'
import { listOf, MAX_NAME, MAX_TEXT, putTag, type TagList, textOf } from './tags.js'
import type { LogLevel, Tags } from './types.js'

/** A trace that has only come in from elsewhere has no route of its own. */
const routeFor = (span: OpenSpan | undefined): Route =>
  span === undefined || !span.isValid || span.isRemote ? settings.route : span.trace.route

function send(span: OpenSpan | undefined, fields: object, tags: TagList): void {
  const ids = span?.isValid ? { traceId: span.traceId, spanId: span.spanId } : undefined
  reportSignal(
    routeFor(span),
    { service: span?.rarities?.service ?? serving.name(), ...fields, ...ids },
    tags,
  )
}

/** Sends a signal of `span`. `fields` are those of its kind, and may name a `service`. */
export function sendSignal(span: OpenSpan | undefined, fields: object, tags: Tags | undefined): void {
  if (routeFor(span) !== NOWHERE) send(span, fields, listOf(tags))
}

type Log = (message: string | Error, tags?: Tags) => void

function sendLog(level: LogLevel, message: string | Error, tags: Tags | undefined): void {
  const span = currentSpan()
  if (routeFor(span) === NOWHERE) return
  const error = types.isNativeError(message) ? describeError(message) : undefined
  const list = listOf(tags)
  putTag(list, 'exception.type', error?.name)
  putTag(list, 'exception.stacktrace', error?.stack)
  send(span, { signal: 'log', level, message: error?.message ?? textOf(message, MAX_TEXT) }, list)
}

const logAt =
  (index: number): Log =>
  (message, tags) => {
    if (index >= settings.minLogLevel) sendLog(LOG_LEVELS[index], message, tags)
  }

export const log: Readonly<Record<LogLevel, Log>> = {
  debug: logAt(0),
  info: logAt(1),
  warn: logAt(2),
  error: logAt(3),
}

export function event(name: string, tags?: Tags): void {
  const span = currentSpan()
  if (routeFor(span) !== NOWHERE) sendSignal(span, { signal: 'event', name: textOf(name, MAX_NAME) }, tags)
}

export function metric(name: string, value: number, tags?: Tags): void {
  const span = currentSpan()
  if (routeFor(span) === NOWHERE) return
  if (Number.isFinite(value))
    sendSignal(span, { signal: 'metric', name: textOf(name, MAX_NAME), value }, tags)
  else warn(`spans: the metric "${textOf(name, 60)}" is left out when its value is no finite number`)
}

export interface LogContext {
  trace_id?: string
  span_id?: string
  /** `'01'` if the trace is sampled, else `'00'`. */
  trace_flags?: string
}

/** The current span's ids, by OpenTelemetry's names for log files. It is a new object each time, as pino's `mixin` needs. */
export function logContext(): LogContext {
  const span = currentSpan()
  if (!span?.isValid) return {}
  return { trace_id: span.traceId, span_id: span.spanId, trace_flags: span.trace.sampled ? '01' : '00' }
}
