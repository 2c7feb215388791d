/** Turns a list of reporters into a Route, and starts what they need. */
import type { Destination } from './destinations.js'
import { startExporter } from './exporter/handle.js'
import { NOWHERE, type Route, settings } from './settings.js'
import { startOutlets } from './start-outlets.js'
import type { Reporter } from './types.js'

/** Of traces that have their own reporters. */
let known = new WeakMap<readonly Reporter[], Route>()

const runsHere = (reporter: Reporter): boolean => typeof reporter === 'function' || reporter === 'recording'

/** It throws if a reporter is bad. */
export function destinationsIn(reporters: readonly Reporter[]): Destination[] {
  if (Array.isArray(reporters) && reporters.every(runsHere)) return []
  return (require('./destinations.js') as typeof import('./destinations.js')).destinationsOf(reporters)
}

function routeTo(reporters: readonly Reporter[], destinations: Destination[], isConfigured: boolean): Route {
  if (reporters.length === 0 || !startOutlets()) return NOWHERE
  const exporter = destinations.length > 0 ? startExporter() : undefined
  const manifest = { service: settings.service, labels: settings.labels, destinations }
  return {
    isExported: exporter !== undefined,
    text: exporter === undefined ? '' : isConfigured ? exporter.name(manifest) : JSON.stringify(manifest),
    isRecorded: reporters.includes('recording'),
    functions: reporters.filter((reporter) => typeof reporter === 'function'),
  }
}

export function configuredRouteOf(reporters: readonly Reporter[], destinations: Destination[]): Route {
  known = new WeakMap()
  return routeTo(reporters, destinations, true)
}

export function routeOf(reporters: readonly Reporter[]): Route {
  const route = known.get(reporters) ?? routeTo(reporters, destinationsIn(reporters), false)
  known.set(reporters, route)
  return route
}
