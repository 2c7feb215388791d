/** Checks the settings of a recording, for the command and the API. */
import { show } from './options.js'
import type { Plan } from './plan.js'
import { FLIGHT_PARTS, MAX_PARTS, MIN_PART_BYTES, type RecordingSettings } from './recording.js'

const MOST_BYTES = 1024 ** 4
const MOST_KEYS = 64
/** Every file repeats it, and must have room left for calls. */
const MOST_METADATA_BYTES = 4096

/** NaN unless it is bytes, or text such as `10MB`. A kilobyte is 1,024 bytes. */
function bytesOf(size: unknown): number {
  if (typeof size === 'number') return Math.floor(size)
  const match = typeof size === 'string' ? /^(\d+(?:\.\d+)?) ?([kmg]?)b?$/i.exec(size.trim()) : null
  if (!match) return Number.NaN
  return Math.floor(Number(match[1]) * 1024 ** ['', 'k', 'm', 'g'].indexOf(match[2].toLowerCase()))
}

export const WRAP_FORM = `SIZExCOUNT, such as 10MBx5, with a size from ${MIN_PART_BYTES / 1024}KB to 1024GB and a count from 1 to ${MAX_PARTS}`

export function parseWrap(text: unknown): NonNullable<RecordingSettings['wrap']> {
  const match = typeof text === 'string' ? /^([^x]+)x ?(\d+)$/i.exec(text.trim()) : null
  const [bytes, parts] = [bytesOf(match?.[1]), Number(match?.[2])]
  if (bytes >= MIN_PART_BYTES && bytes <= MOST_BYTES && parts >= 1 && parts <= MAX_PARTS)
    return { bytes, parts }
  throw new RangeError(`expected wrap to be ${WRAP_FORM}; got ${show(text)}`)
}

export const FLIGHT_FORM = `a size from ${(MIN_PART_BYTES * FLIGHT_PARTS) / 1024}KB to 1024GB, such as 50MB`

export function parseFlight(size: unknown): number {
  const bytes = bytesOf(size)
  if (bytes >= MIN_PART_BYTES * FLIGHT_PARTS && bytes <= MOST_BYTES) return bytes
  throw new RangeError(`expected flight to be ${FLIGHT_FORM}; got ${show(size)}`)
}

/** Gives a copy. */
export function checkMetadata(metadata: unknown, name = 'metadata'): Record<string, string> {
  if (typeof metadata !== 'object' || metadata === null || Array.isArray(metadata)) {
    throw new TypeError(`expected ${name} to be an object of strings, got ${show(metadata)}`)
  }
  const entries = Object.entries(metadata)
  for (const [key, value] of entries) {
    if (typeof value !== 'string')
      throw new TypeError(`expected ${show(key)} of ${name} to be a string, got ${show(value)}`)
  }
  const copy = Object.fromEntries(entries)
  if (entries.length > MOST_KEYS || Buffer.byteLength(JSON.stringify(copy)) > MOST_METADATA_BYTES) {
    throw new RangeError(`${name} holds at most ${MOST_KEYS} keys, and ${MOST_METADATA_BYTES} bytes in all`)
  }
  return copy
}

/** Each file starts with the queries and the metadata, so the bound holds only if those leave room. */
export function checkRoom(settings: RecordingSettings, plan: Plan): void {
  const { wrap, flightBytes } = settings
  const partBytes = flightBytes ? flightBytes / FLIGHT_PARTS : (wrap?.bytes ?? Number.POSITIVE_INFINITY)
  const needed = 2 * Buffer.byteLength(JSON.stringify([settings, plan]))
  if (needed <= partBytes) return
  const least = Math.ceil((needed * (flightBytes ? FLIGHT_PARTS : 1)) / 1024)
  throw new RangeError(
    `every file repeats the queries and metadata, so these need a size of at least ${least}KB`,
  )
}
