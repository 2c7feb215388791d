/** Turns a list of reporters into a Route, and starts what they need. */
import { openRing, ring } from './ring.js'
import { NOWHERE, type Route } from './settings.js'
import type { Reporter } from './types.js'

export function routeOf(reporters: readonly Reporter[]): Route {
  if (reporters.length === 0) return NOWHERE
  if (ring === undefined) openRing()
  return {
    isExported: false,
    text: '',
    functions: reporters.filter((reporter) => typeof reporter === 'function'),
  }
}
