import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads'
import { exporter, joinExporter, type Link } from './exporter/handle.js'
import { type HttpConfiguration, prepareHttp } from './http/setup.js'
import { type Configuration, type Tuning, tuningOf } from './options.js'
import { prepareOpenTelemetry } from './otel/index.js'
import { configuredRouteOf, destinationsIn } from './routes.js'
import { settingsOfRules } from './rules/api.js'
import type { Rule } from './rules/types.js'
import { NOWHERE, type Route, settings, usage } from './settings.js'
import { startOutlets } from './start-outlets.js'
import { generalVariables, reportersByVariables } from './variables.js'

const LEGACY = 'ringtrace.spans'

/** What a thread leaves to the workers that it starts. Functions cannot follow them. */
interface Legacy {
  link: Link
  tuning: Tuning
  route: Route
  rules: readonly Rule[]
  http: HttpConfiguration
}

function bequeath(tuning: Tuning, rules: readonly Rule[], http: HttpConfiguration): void {
  const { route } = settings
  const sample = typeof tuning.sample === 'number' ? tuning.sample : 1
  const legacy: Legacy | undefined =
    exporter !== undefined && route.isExported
      ? {
          link: exporter.link,
          tuning: { ...tuning, sample, ids: undefined },
          route: { ...route, functions: [] },
          rules: JSON.parse(JSON.stringify(rules)),
          http,
        }
      : undefined
  setEnvironmentData(LEGACY, legacy)
}

/** Takes up what the nearest ancestor thread had configured when it started this one, if it had an exporter. */
export function inherit(): void {
  const legacy = getEnvironmentData(LEGACY) as Legacy | undefined
  if (legacy === undefined || exporter !== undefined || !startOutlets(legacy.link.session)) return
  joinExporter(legacy.link)
  Object.assign(settings, legacy.tuning, settingsOfRules(legacy.rules), {
    route: legacy.route,
    isOn: true,
  })
  prepareHttp(legacy.http)()
}

/** Replaces all that an earlier call set. If an option is bad, it throws and changes nothing. */
export function configure(given: Configuration = {}): void {
  const variables = generalVariables()
  const tuning = tuningOf(given, variables)
  const { reporters = reportersByVariables(), rules = [], propagation = variables.propagation } = given
  const destinations = destinationsIn(reporters)
  const http = { propagation, outgoing: given.outgoing }
  const applyHttp = prepareHttp(http)
  const applyOpenTelemetry = prepareOpenTelemetry(given.openTelemetry)
  const compiled = settingsOfRules(rules)

  usage.isDisabled = variables.isDisabled
  Object.assign(settings, tuning, compiled)
  settings.route = configuredRouteOf(reporters, destinations)
  settings.isOn = settings.route !== NOWHERE || (rules.length > 0 && startOutlets())
  bequeath(tuning, rules, http)
  applyHttp()
  applyOpenTelemetry()
}
