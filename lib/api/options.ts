import { show } from '../session/options.js'
import { MAX_LEVEL } from '../session/plan.js'

/** A misspelt option would otherwise be ignored in silence. */
export function checkKeys(options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new TypeError(`expected options to be an object, got ${show(options)}`)
  }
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

export const checkLevel = (value: unknown): number => checkCount(value, 'level', 0, MAX_LEVEL)
