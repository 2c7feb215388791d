/** The formats, and which of them are written. */
import { show } from '../../session/options.js'
import { b3, b3multi } from './b3.js'
import { datadog } from './datadog.js'
import type { Carried, Format, ReadHeader } from './format.js'
import { w3c } from './w3c.js'

/** In the order in which they are read. */
export const FORMATS: Readonly<Record<string, Format>> = { w3c, b3, b3multi, datadog }

const ALL = Object.values(FORMATS)

export function formatsOf(propagation: unknown): Format[] {
  return [...new Set([propagation].flat())].map((name) => {
    if (typeof name === 'string' && Object.hasOwn(FORMATS, name)) return FORMATS[name]
    const names = Object.keys(FORMATS).join(', ')
    throw new RangeError(`expected propagation to be one or a list of ${names}; got ${show(name)}`)
  })
}

/** `configure` sets it. */
export const written: { formats: readonly Format[] } = { formats: [w3c] }

export function readAny(header: ReadHeader): Carried | undefined {
  for (const format of ALL) {
    const carried = format.read(header)
    if (carried !== undefined) return carried
  }
  return undefined
}
