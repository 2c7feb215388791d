/** OpenTelemetry's attributes and times, as ringtrace's tags and times. */
import { performance } from 'node:perf_hooks'
import { types } from 'node:util'
import type { Attributes, AttributeValue, TimeInput } from '@opentelemetry/api'
import { ring, toWallNs } from '../ring.js'
import type { Tags } from '../types.js'

const isPlain = (value: unknown): boolean =>
  typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean'

function isList(value: unknown): boolean {
  if (!Array.isArray(value)) return false
  const first = value.find((item) => item != null)
  return value.every((item) => item == null || (isPlain(item) && typeof item === typeof first))
}

/** The specification has anything else ignored. */
export const isAttribute = (key: string, value: unknown): value is AttributeValue =>
  key !== '' && (isPlain(value) || isList(value))

export function tagsOf(attributes: Attributes | undefined): Tags | undefined {
  if (attributes == null) return undefined
  for (const key in attributes) {
    if (!isAttribute(key, attributes[key]))
      return Object.fromEntries(Object.entries(attributes).filter((entry) => isAttribute(...entry)))
  }
  return attributes
}

export const isTime = (value: unknown): value is TimeInput =>
  typeof value === 'number' || Array.isArray(value) || types.isDate(value)

/** In two parts, since a double cannot count nanoseconds since 1970. */
const nsOfMs = (ms: number): bigint =>
  BigInt(Math.trunc(ms)) * 1_000_000n + BigInt(Math.round((ms % 1) * 1e6))

/** As in the SDK, a number is a reading of `performance.now()` if it can be one. */
export const isReading = (time: TimeInput): time is number =>
  Number.isFinite(time) && (time as number) <= performance.now()

/** When `performance.now()` was 0, by the clock of spans. `timeOrigin` would not follow a clock that is set. */
export const readingOrigin = (): bigint => toWallNs(ring.timebase(), ring.now()) - nsOfMs(performance.now())

/** Nanoseconds since 1970, or since the origin for a reading; undefined if it is no time. */
export function nsOf(time: TimeInput): bigint | undefined {
  let ns: bigint | undefined
  if (Array.isArray(time)) {
    if (Number.isFinite(time[0]) && Number.isFinite(time[1]))
      ns = nsOfMs(Math.trunc(time[0]) * 1000) + BigInt(Math.round(time[1] + (time[0] % 1) * 1e9))
  } else {
    const ms = types.isDate(time) ? time.getTime() : time
    if (Number.isFinite(ms)) ns = nsOfMs(ms)
  }
  return ns !== undefined && BigInt.asIntN(64, ns) === ns ? ns : undefined
}
