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
