import { type HttpConfiguration, prepareHttp } from './http/setup.js'
import { prepareOpenTelemetry } from './otel/index.js'
import { routeOf } from './routes.js'
import { DEFAULTS, NOWHERE, settings } from './settings.js'
import type { Reporter } from './types.js'

export interface Configuration extends HttpConfiguration {
  service?: string
  reporters?: readonly Reporter[]
  /** Whether to serve `@opentelemetry/api` as its tracer provider, context manager and propagator. */
  openTelemetry?: boolean
}

export function configure({
  service = DEFAULTS.service,
  reporters = [],
  openTelemetry,
  ...rest
}: Configuration = {}): void {
  const applyHttp = prepareHttp(rest)
  const applyOpenTelemetry = prepareOpenTelemetry(openTelemetry)
  const route = routeOf(reporters)
  Object.assign(settings, { service, route, isOn: route !== NOWHERE })
  applyHttp()
  applyOpenTelemetry()
}
