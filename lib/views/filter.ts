import { inspect } from 'node:util'
import { matchesGlob, matchesModule } from '../query/match.js'
import { byPlace, type FunctionReport } from './report.js'

/** Which functions a report lists. Its sums still cover them all. */
export interface FilterOptions {
  /** Only functions of these modules: a path suffix or glob, a folder, or a package name. */
  module?: string | string[]
  /** Only functions that were called at least this often. */
  minCalls?: number
  /** Only the first so many functions, in the report's order. */
  top?: number
}

/** For the views that have histograms and keys. */
export interface KeyOptions {
  /** Quantiles to give besides p50, p95 and p99, each from 0 to 1. */
  quantiles?: number[]
  /** How many values of `by` to list for each function, before "other": 20 in `values`, and 100 in `latency`. */
  topValues?: number
}

export function badOption(name: string, expected: string, value: unknown): TypeError {
  return new TypeError(`expected ${name} to be ${expected}, got ${inspect(value, { depth: 1 })}`)
}

function checkWholeNumber(name: string, value: number | undefined, least: number): void {
  if (value !== undefined && !(Number.isInteger(value) && value >= least)) {
    throw badOption(name, `a whole number from ${least}`, value)
  }
}

export function checkFilter(options: FilterOptions): void {
  if (typeof options !== 'object' || options === null) throw badOption('options', 'an object', options)
  checkWholeNumber('minCalls', options.minCalls, 0)
  checkWholeNumber('top', options.top, 1)
  const { module = [] } = options
  if (![module].flat().every((pattern) => typeof pattern === 'string' && pattern !== '')) {
    throw badOption('module', 'a module name or a list of them', module)
  }
}

export function checkKeyOptions({ quantiles = [], topValues }: KeyOptions): void {
  const isQuantile = (value: unknown): boolean => typeof value === 'number' && value >= 0 && value <= 1
  if (!Array.isArray(quantiles) || ![...quantiles].every(isQuantile)) {
    throw badOption('quantiles', 'a list of numbers from 0 to 1', quantiles)
  }
  checkWholeNumber('topValues', topValues, 1)
}

/** A report's module names start at the package's name, so a package is matched as a leading folder. */
function namesModule(pattern: string, module: string): boolean {
  const plain = pattern.replace(/^\.\/|\/$/g, '')
  return matchesModule(plain, module) || matchesGlob(`${plain}/*`, module)
}

export function selectFunctions<Entry extends FunctionReport>(
  functions: Entry[],
  { module = [], minCalls = 0, top }: FilterOptions,
  order: (a: Entry, b: Entry) => number,
): Entry[] {
  const patterns = [module].flat()
  return functions
    .filter((entry) => entry.calls >= minCalls)
    .filter(
      (entry) => patterns.length === 0 || patterns.some((pattern) => namesModule(pattern, entry.module)),
    )
    .sort((a, b) => order(a, b) || byPlace(a, b))
    .slice(0, top)
}
