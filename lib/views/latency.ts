import type { Label, Row, Snapshot } from '../session/snapshot.js'
import { clampToRange, valueAt } from './distribution.js'
import {
  checkFilter,
  checkKeyOptions,
  type FilterOptions,
  type KeyOptions,
  selectFunctions,
} from './filter.js'
import { groupKeys, type KeyedRows } from './keys.js'
import { functionRows } from './merge.js'
import { describeFunction, type FunctionReport, type Report, summarize, sumOf } from './report.js'

export interface LatencyOptions extends FilterOptions, KeyOptions {}

/** calls = timed + sampledOut + dropped + recursive + open. Times are null until a call has been timed. */
export interface Latency {
  calls: number
  sampledOut: number
  dropped: number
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
  /** Garbage collection while the timed calls were open, scaled up where sampled; and within the call of `maxNs`. */
  gcNs: number
  slowestGcNs: number
  /** The times come from a sample of the calls. */
  estimated: boolean
  /** Those asked for, in the order asked. */
  quantiles: Array<{ quantile: number; ns: number | null }>
  /** The histogram by rising time: `calls` took within 1% of `ns`. Sampled calls are scaled up. */
  buckets: Array<{ ns: number; calls: number }>
}

/** The calls for which `by` had one value. */
export interface KeyLatency extends Latency {
  /** A string as it is, or a `value` as JavaScript would write it; null for the other two kinds. */
  key: string | null
  /** `other` stands for all keys that are not listed, and `failed` for calls where the expression failed. */
  keyKind: NonNullable<Label['keyKind']>
}

/** With `by`, its figures are the sum over its keys. A function has one entry for each expression. */
export interface FunctionLatency extends FunctionReport, Latency {
  by?: string
  /** Most called first, and then `other` and `failed`. */
  keys?: KeyLatency[]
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

function describeLatency(row: Row, quantiles: number[]): Latency {
  const histogram = row.histogram?.weight ? row.histogram : undefined
  const at = (quantile: number): number | null => (histogram ? valueAt(histogram, quantile) : null)
  return {
    calls: row.calls,
    sampledOut: row.sampledOut,
    dropped: row.dropped,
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
    gcNs: row.gcNs ?? 0,
    slowestGcNs: row.slowestGcNs ?? 0,
    estimated: row.sampledOut > 0,
    quantiles: quantiles.map((quantile) => ({ quantile, ns: at(quantile) })),
    buckets:
      histogram?.buckets.map(([value, calls]) => ({ ns: clampToRange(histogram, value), calls })) ?? [],
  }
}

function describeKeys({ sum, rows }: KeyedRows, quantiles: number[]): FunctionLatency {
  const entry = { ...describeFunction(sum), ...describeLatency(sum, quantiles) }
  if (sum.label.by === undefined) return entry
  const keys = rows.flatMap((row) => {
    const { key = null, keyKind } = row.label
    return keyKind ? { key, keyKind, ...describeLatency(row, quantiles) } : []
  })
  return { ...entry, by: sum.label.by, keys }
}

const timeTaken = (entry: FunctionLatency): number => (entry.meanNs ?? 0) * (entry.timed + entry.sampledOut)

export function latencyReport(snapshots: Snapshot[], options: LatencyOptions = {}): LatencyReport {
  checkFilter(options)
  checkKeyOptions(options)
  const { quantiles = [], topValues } = options
  const rows = functionRows(snapshots, 'latency')
  const summary = summarize(snapshots, 'latency', rows)
  const functions = groupKeys(rows, topValues).map((group) => describeKeys(group, quantiles))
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
