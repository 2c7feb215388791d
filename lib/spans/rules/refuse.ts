import { printable } from '../../printable.js'
import { show } from '../../session/options.js'

export function refuse(place: string, reason: string): never {
  throw new TypeError(printable(`invalid rules: ${place} ${reason}`))
}

export function refuseValue(place: string, wanted: string, value: unknown): never {
  refuse(place, `should be ${wanted}, not ${show(value).slice(0, 60)}`)
}
