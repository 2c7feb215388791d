/** Reads and checks what users give as options, for every entry point and the command. */
import type { Overload } from './plan.js'

/** In the order of `enum Overload` in native/core/layout.h. */
export const OVERLOADS: readonly Overload[] = ['wait', 'sample', 'drop', 'stop']

export const DEFAULT_BUDGET = 0.02

/** Node fires a longer timer at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1

const MILLISECONDS_PER: Record<string, number> = {
  ns: 1e-6,
  us: 1e-3,
  µs: 1e-3,
  μs: 1e-3,
  ms: 1,
  s: 1e3,
  m: 60e3,
  min: 60e3,
  h: 3600e3,
}

/** Text such as `250ms` or `1.5 s`, or a number of milliseconds, to milliseconds. */
export function parseDuration(value: string | number, name = 'duration'): number {
  if (typeof value === 'number' && value >= 0 && Number.isFinite(value)) return value
  const match = typeof value === 'string' ? /^(\d+(?:\.\d*)?|\.\d+) ?(\D+)$/.exec(value.trim()) : null
  if (match && Object.hasOwn(MILLISECONDS_PER, match[2])) return Number(match[1]) * MILLISECONDS_PER[match[2]]
  throw new RangeError(
    `expected ${name} to be a time with a unit, such as 250ms, 10s or 5m; got ${show(value)}`,
  )
}

/** Text such as `2%`, or a share such as 0.02, to a share. */
export function parseBudget(value: string | number, name = 'budget'): number {
  const text = String(value).trim()
  const share = text.endsWith('%') ? Number(text.slice(0, -1)) / 100 : Number(text)
  if (share > 0 && share <= 1) return share
  throw new RangeError(
    `expected ${name} to be above 0% and at most 100%, such as 2% or 0.02; got ${show(value)}`,
  )
}

export function parseOverload(value: unknown, name = 'overload'): Overload {
  if (OVERLOADS.includes(value as Overload)) return value as Overload
  throw new RangeError(`expected ${name} to be one of ${OVERLOADS.join(', ')}; got ${show(value)}`)
}

/** A rejected value, for a message. */
export function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value)
  if (typeof value === 'bigint') return `${value}n`
  return (typeof value === 'object' && value !== null) || typeof value === 'function'
    ? typeof value
    : String(value)
}

export function checkObject(value: unknown, name: string): asserts value is object {
  if (typeof value !== 'object' || value === null || Array.isArray(value))
    throw new TypeError(`expected ${name} to be an object, got ${show(value)}`)
}

/** A misspelt option would otherwise be ignored in silence. */
export function checkKeys(options: unknown, known: readonly string[], name = 'options'): void {
  checkObject(options, name)
  const unknown = Object.keys(options).find((key) => !known.includes(key))
  if (unknown !== undefined)
    throw new TypeError(`unknown option ${show(unknown)}; expected ${known.join(', ')}`)
}

export function checkFlag(value: unknown, name: string): boolean {
  if (value === undefined || typeof value === 'boolean') return value ?? false
  throw new TypeError(`expected ${name} to be true or false, got ${show(value)}`)
}

export function checkCount(value: unknown, name: string, least: number, most: number): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most) return value
  throw new RangeError(`expected ${name} to be a whole number from ${least} to ${most}, got ${show(value)}`)
}
