import { type HttpConfiguration, prepareHttp } from './http/setup.js'
import { prepareOpenTelemetry } from './otel/index.js'
import { routeOf } from './routes.js'
import { settingsOfRules } from './rules/api.js'
import type { Rule } from './rules/types.js'
import { DEFAULTS, NOWHERE, settings } from './settings.js'
import type { Reporter } from './types.js'

export interface Configuration extends HttpConfiguration {
  service?: string
  reporters?: readonly Reporter[]
  rules?: readonly Rule[]
  /** Whether to serve `@opentelemetry/api` as its tracer provider, context manager and propagator. */
  openTelemetry?: boolean
}

export function configure({
  service = DEFAULTS.service,
  reporters = [],
  rules = [],
  openTelemetry,
  ...rest
}: Configuration = {}): void {
  const applyHttp = prepareHttp(rest)
  const applyOpenTelemetry = prepareOpenTelemetry(openTelemetry)
  const compiled = settingsOfRules(rules)
  const route = routeOf(reporters)
  Object.assign(settings, compiled, { service, route, isOn: route !== NOWHERE || rules.length > 0 })
  applyHttp()
  applyOpenTelemetry()
}
