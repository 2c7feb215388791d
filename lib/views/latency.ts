import type { Row, Snapshot } from '../session/snapshot.js'
import { clampToRange, valueAt } from './distribution.js'
import { badOption, checkFilter, type FilterOptions, selectFunctions } from './filter.js'
import { functionRows } from './merge.js'
import { describeFunction, type FunctionReport, type Report, summarize, sumOf } from './report.js'

export interface LatencyOptions extends FilterOptions {
  /** Quantiles to give besides p50, p95 and p99, each from 0 to 1. */
  quantiles?: number[]
}

/** calls = timed + sampledOut + dropped + recursive + open. Times are null until a call has been timed. */
export interface FunctionLatency extends FunctionReport {
  timed: number
  /** Calls made within a call of the same function, and so not timed. */
  recursive: number
  /** Calls that have not finished. After a reset it is the change in that number, and can be negative. */
  open: number
  /** Calls that threw or rejected, timed or not. */
  errors: number
  minNs: number | null
  meanNs: number | null
  sdNs: number | null
  p50Ns: number | null
  p95Ns: number | null
  p99Ns: number | null
  maxNs: number | null
  /** The times come from a sample of the calls. */
  estimated: boolean
  /** Those asked for, in the order asked. */
  quantiles: Array<{ quantile: number; ns: number | null }>
  /** The histogram by rising time: `calls` took within 1% of `ns`. Sampled calls are scaled up. */
  buckets: Array<{ ns: number; calls: number }>
}

export interface LatencyReport extends Report {
  view: 'latency'
  timed: number
  recursive: number
  open: number
  /** Some times come from a sample of the calls. */
  estimated: boolean
  /** Those whose calls took the most time in all come first. */
  functions: FunctionLatency[]
}

function checkQuantiles(quantiles: number[]): void {
  const isQuantile = (value: unknown): boolean => typeof value === 'number' && value >= 0 && value <= 1
  if (!Array.isArray(quantiles) || ![...quantiles].every(isQuantile)) {
    throw badOption('quantiles', 'a list of numbers from 0 to 1', quantiles)
  }
}

function describeLatency(row: Row, quantiles: number[]): FunctionLatency {
  const histogram = row.histogram?.weight ? row.histogram : undefined
  const at = (quantile: number): number | null => (histogram ? valueAt(histogram, quantile) : null)
  return {
    ...describeFunction(row),
    timed: row.timed,
    recursive: row.recursive,
    open: row.open,
    errors: row.errors,
    minNs: at(0),
    meanNs: histogram ? clampToRange(histogram, histogram.mean) : null,
    sdNs: histogram ? Math.sqrt(Math.max(0, histogram.m2) / histogram.weight) : null,
    p50Ns: at(0.5),
    p95Ns: at(0.95),
    p99Ns: at(0.99),
    maxNs: at(1),
    estimated: row.sampledOut > 0,
    quantiles: quantiles.map((quantile) => ({ quantile, ns: at(quantile) })),
    buckets:
      histogram?.buckets.map(([value, calls]) => ({ ns: clampToRange(histogram, value), calls })) ?? [],
  }
}

const timeTaken = (entry: FunctionLatency): number => (entry.meanNs ?? 0) * (entry.timed + entry.sampledOut)

export function latencyReport(snapshots: Snapshot[], options: LatencyOptions = {}): LatencyReport {
  checkFilter(options)
  const { quantiles = [] } = options
  checkQuantiles(quantiles)
  const rows = functionRows(snapshots, 'latency')
  const summary = summarize(snapshots, 'latency', rows)
  const functions = rows.map((row) => describeLatency(row, quantiles))
  return {
    view: 'latency',
    ...summary,
    timed: sumOf(rows, 'timed'),
    recursive: sumOf(rows, 'recursive'),
    open: sumOf(rows, 'open'),
    estimated: summary.sampledOut > 0,
    functions: selectFunctions(functions, options, (a, b) => timeTaken(b) - timeTaken(a)),
  }
}
