import { routeOf } from './routes.js'
import { DEFAULTS, NOWHERE, settings } from './settings.js'
import type { Reporter } from './types.js'

export interface Configuration {
  service?: string
  reporters?: readonly Reporter[]
}

export function configure({ service = DEFAULTS.service, reporters = [] }: Configuration = {}): void {
  const route = routeOf(reporters)
  Object.assign(settings, { service, route, isOn: route !== NOWHERE })
}
