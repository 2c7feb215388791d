import type { Row, Snapshot } from '../session/snapshot.js'
import { clampToRange, valueAt } from './distribution.js'
import {
  checkFilter,
  checkKeyOptions,
  type FilterOptions,
  type KeyOptions,
  selectFunctions,
} from './filter.js'
import { groupKeys, hasKey, type KeyedRows } from './keys.js'
import { functionRows } from './merge.js'
import { describeFunction, type FunctionReport, type Report, summarize, sumOf } from './report.js'

export interface ValuesOptions extends FilterOptions, KeyOptions {}

export const DEFAULT_TOP_VALUES = 20

/** The finite numbers among the values. */
export interface Numbers {
  /** Those that the figures come from. Under sampling, `buckets` are scaled up to all. */
  calls: number
  min: number
  mean: number
  sd: number
  p50: number
  p95: number
  p99: number
  max: number
  /** Those asked for, in the order asked. */
  quantiles: Array<{ quantile: number; value: number }>
  /** By rising value: `calls` had a number within 1% of `value`. Small whole numbers are exact. */
  buckets: Array<{ value: number; calls: number }>
}

/** calls = numbers.calls + the calls of `values` + other + failed + sampledOut + dropped + open. */
export interface FunctionValues extends FunctionReport {
  /** The expression. */
  by: string
  numbers: Numbers | null
  /** The most common of all that is not a finite number. A `value` is as JavaScript would write it. */
  values: Array<{ key: string; keyKind: 'string' | 'value'; calls: number }>
  /** Calls whose value is not listed. */
  other: number
  /** Calls for which the expression failed. */
  failed: number
  /** Calls whose number was still on its way to the histogram. */
  open: number
}

export interface ValuesReport extends Report {
  view: 'values'
  open: number
  /** Most called first. A function has one entry for each expression. */
  functions: FunctionValues[]
}

function describeNumbers(row: Row | undefined, quantiles: number[]): Numbers | null {
  const histogram = row?.histogram
  if (!row || !histogram?.weight) return null
  return {
    calls: row.timed,
    min: histogram.min,
    mean: clampToRange(histogram, histogram.mean),
    sd: Math.sqrt(Math.max(0, histogram.m2) / histogram.weight),
    p50: valueAt(histogram, 0.5),
    p95: valueAt(histogram, 0.95),
    p99: valueAt(histogram, 0.99),
    max: histogram.max,
    quantiles: quantiles.map((quantile) => ({ quantile, value: valueAt(histogram, quantile) })),
    buckets: histogram.buckets.map(([value, calls]) => ({ value: clampToRange(histogram, value), calls })),
  }
}

function describeValues({ sum, rows }: KeyedRows, quantiles: number[]): FunctionValues {
  const ofKind = (kind?: string): Row | undefined => rows.find(({ label }) => label.keyKind === kind)
  // A key is counted exactly under every policy, so only the row of numbers can lose anything.
  const numbers = ofKind(undefined)
  const { sampledOut = 0, dropped = 0, open = 0 } = numbers ?? {}
  return {
    ...describeFunction({ ...sum, sampledOut, dropped }),
    by: sum.label.by ?? '',
    numbers: describeNumbers(numbers, quantiles),
    values: rows.filter(hasKey).map(({ label: { key = '', keyKind }, calls }) => ({
      key,
      keyKind: keyKind === 'string' ? keyKind : 'value',
      calls,
    })),
    other: ofKind('other')?.calls ?? 0,
    failed: ofKind('failed')?.calls ?? 0,
    open,
  }
}

export function valuesReport(snapshots: Snapshot[], options: ValuesOptions = {}): ValuesReport {
  checkFilter(options)
  checkKeyOptions(options)
  const { quantiles = [], topValues = DEFAULT_TOP_VALUES } = options
  const rows = functionRows(snapshots, 'values')
  const functions = groupKeys(rows, topValues).map((group) => describeValues(group, quantiles))
  return {
    view: 'values',
    ...summarize(snapshots, 'values', rows),
    sampledOut: sumOf(functions, 'sampledOut'),
    dropped: sumOf(functions, 'dropped'),
    open: sumOf(functions, 'open'),
    functions: selectFunctions(functions, options, (a, b) => b.calls - a.calls),
  }
}
