/** What `ringtrace/spans` offers, from the copy of the package that runs this thread's tracer. */
import { configure as apply, inherit } from './configure.js'
import { currentSpan as current } from './current.js'
import { usage } from './settings.js'
import { startSpan as start } from './start.js'
import type { Span, SpanOptions } from './types.js'

export { flush, stats } from './delivery.js'
export { counters, setRules } from './rules/api.js'
export { span, traced, withSpan } from './run.js'
export { connect, currentService, request, serve } from './services/api.js'
export { event, log, logContext, metric } from './signals.js'

usage.isImported = true
inherit()

export const configure: typeof apply = (configuration) => {
  apply(configuration)
  usage.isConfigured = true
}

/** Starts a span that the caller must finish. It does not become the current one. */
export const startSpan = (name: string, options?: SpanOptions): Span => start(name, options)

export const currentSpan = (): Span | undefined => current()

const propagation = (): typeof import('./propagation/index.js') => require('./propagation/index.js')

export const inject: ReturnType<typeof propagation>['inject'] = (headers, options) =>
  propagation().inject(headers, options)
export const extract: ReturnType<typeof propagation>['extract'] = (headers) => propagation().extract(headers)

export const traceHttp: typeof import('./http/handler.js').traceHttp = (handler, options) =>
  require('./http/handler.js').traceHttp(handler, options)
export const traceExpress: typeof import('./http/express.js').traceExpress = (options) =>
  require('./http/express.js').traceExpress(options)
export const traceFastify: typeof import('./http/fastify.js').traceFastify = (options) =>
  require('./http/fastify.js').traceFastify(options)
