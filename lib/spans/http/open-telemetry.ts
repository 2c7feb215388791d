/** Signs that OpenTelemetry's own instrumentation already makes a request's span. */

const API = Symbol.for('opentelemetry.js.api.1')

export const hasOpenTelemetry = (): boolean => Reflect.get(globalThis, API)?.trace !== undefined

/** Its instrumentation marks each function that it puts in place of one of Node's. */
export const isInstrumented = (method: unknown): boolean =>
  (method as { __wrapped?: boolean } | undefined)?.__wrapped === true && hasOpenTelemetry()
