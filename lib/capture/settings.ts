import { show } from '../session/options.js'
import type { CaptureSettings } from '../session/plan.js'

export const DEFAULT_CAPTURE: Readonly<Required<CaptureSettings>> = {
  getters: false,
  redact: [
    'password',
    'passwd',
    'passphrase',
    'secret',
    'token',
    'authorization',
    'cookie',
    'api-key',
    'access-key',
    'private-key',
    'credential',
    'session-id',
    'jwt',
  ],
  depth: 4,
  items: 32,
  bytes: 2048,
}

/** The least and the most. The least `bytes` leaves room to show a cut. */
const RANGES = { depth: [0, 16], items: [1, 1000], bytes: [128, 32 * 1024] } as const

const MAX_NAMES = 64
const MAX_NAME_LENGTH = 64

/** A checked copy, of the settings that were given only. */
export function checkCapture(settings: unknown = {}): CaptureSettings {
  if (typeof settings !== 'object' || settings === null || Array.isArray(settings)) {
    throw new TypeError(`expected the capture settings to be an object; got ${show(settings)}`)
  }
  const checked: CaptureSettings = {}
  for (const [name, value] of Object.entries(settings)) {
    if (!Object.hasOwn(DEFAULT_CAPTURE, name)) {
      const known = Object.keys(DEFAULT_CAPTURE).join(', ')
      throw new TypeError(`unknown capture setting ${show(name)}; expected one of ${known}`)
    }
    if (value === undefined) continue
    if (name === 'getters') checked.getters = checkGetters(value)
    else if (name === 'redact') checked.redact = checkNames(value)
    else checked[name as keyof typeof RANGES] = checkBound(name as keyof typeof RANGES, value)
  }
  return checked
}

function checkGetters(value: unknown): boolean {
  if (typeof value === 'boolean') return value
  throw new TypeError(`expected getters to be true or false; got ${show(value)}`)
}

function checkBound(name: keyof typeof RANGES, value: unknown): number {
  const [least, most] = RANGES[name]
  if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most) return value
  throw new RangeError(`expected ${name} to be a whole number from ${least} to ${most}; got ${show(value)}`)
}

function checkNames(value: unknown): string[] {
  if (!Array.isArray(value)) throw new TypeError(`expected redact to be a list of names; got ${show(value)}`)
  if (value.length > MAX_NAMES) {
    throw new RangeError(`expected redact to have at most ${MAX_NAMES} names; got ${value.length}`)
  }
  return Array.from(value, (name: unknown) => {
    // A name of separators alone would be part of every name.
    if (typeof name !== 'string' || !/[^-_ ]/.test(name)) {
      throw new TypeError(`expected each of redact to be a name, such as "password"; got ${show(name)}`)
    }
    if (name.length <= MAX_NAME_LENGTH) return name
    throw new RangeError(
      `expected each of redact to have at most ${MAX_NAME_LENGTH} characters; got ${name.length}`,
    )
  })
}
