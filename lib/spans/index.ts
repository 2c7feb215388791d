/** `ringtrace/spans`. Importing it starts nothing: spans are off until `configure` finds a reporter. */
import { home } from '../home.js'

export type { DeliveryStats } from './delivery.js'
export type { MiddlewareOptions } from './http/options.js'
export type { Configuration } from './options.js'
export type { Propagation } from './propagation/format.js'
export type { Extracted, InjectOptions } from './propagation/index.js'
export type { Condition, Counter, CounterTable, Rule, SpanSnapshot } from './rules/types.js'
export type {
  Answer,
  Interceptor,
  RequestOptions,
  Service,
  ServiceRequest,
  Status,
} from './services/types.js'
export type { LogContext } from './signals.js'
export type {
  Endpoint,
  FinishedSpan,
  HttpReporter,
  HttpTags,
  LogLevel,
  Reported,
  Reporter,
  Signal,
  Span,
  SpanContext,
  SpanDetails,
  SpanKind,
  SpanOptions,
  SqlTags,
  Tags,
  TagValue,
} from './types.js'

const api = home().spans()

export const configure = api.configure
export const flush = api.flush
export const stats = api.stats
export const startSpan = api.startSpan
export const span = api.span
export const traced = api.traced
export const currentSpan = api.currentSpan
export const withSpan = api.withSpan
export const log = api.log
export const event = api.event
export const metric = api.metric
export const logContext = api.logContext
export const inject = api.inject
export const extract = api.extract
export const traceHttp = api.traceHttp
export const traceExpress = api.traceExpress
export const traceFastify = api.traceFastify
export const setRules = api.setRules
export const counters = api.counters
export const serve = api.serve
export const connect = api.connect
export const request = api.request
export const currentService = api.currentService
