/** A card's rows, as the figures that the page draws. */
import type { Distribution, Row } from '../session/snapshot.js'
import { clampToRange, mergeDistributions, valueAt } from '../views/distribution.js'
import { hasKey } from '../views/keys.js'
import { compareText, sumOf } from '../views/report.js'
import type { Point } from './api.js'

/** Of one point. Rarer keys are added to "other", and numbers that lie close are added together. */
const MOST_KEYS = 20
const MOST_NUMBERS = 64

const histogramOf = (rows: Row[]): Distribution | undefined =>
  rows.reduce<Distribution | undefined>((sum, row) => mergeDistributions(sum, row.histogram), undefined)

function addUp<Key>(pairs: Array<[Key, number]>): Array<[Key, number]> {
  const sums = new Map<Key, number>()
  for (const [key, calls] of pairs) sums.set(key, (sums.get(key) ?? 0) + calls)
  return [...sums]
}

const bucketsOf = (histogram?: Distribution): Array<[number, number]> =>
  histogram?.buckets.map(([value, calls]) => [clampToRange(histogram, value), calls]) ?? []

function numbersOf(histogram?: Distribution): Array<[number, number]> {
  const buckets = bucketsOf(histogram)
  let numbers = buckets
  for (let perDoubling = 32; numbers.length > MOST_NUMBERS; perDoubling /= 2) {
    const near = (value: number): number =>
      value &&
      Math.sign(value) *
        2 ** Math.min(1023, Math.round(Math.log2(Math.abs(value)) * perDoubling) / perDoubling)
    numbers = addUp(buckets.map(([value, calls]) => [near(value), calls]))
  }
  return numbers
}

function valuesOf(rows: Row[]): Point['values'] {
  const keys: Array<[string | null, number]> = addUp(
    rows.filter(hasKey).map(({ label, calls }) => [label.key ?? '', calls]),
  )
  keys.sort(([a, ofA], [b, ofB]) => ofB - ofA || compareText(a ?? '', b ?? ''))
  const unnamed = rows.filter((row) => row.label.keyKind && !hasKey(row))
  const other = keys.splice(MOST_KEYS).reduce((sum, [, calls]) => sum + calls, sumOf(unnamed, 'calls'))
  return { numbers: numbersOf(histogramOf(rows)), keys: other > 0 ? [...keys, [null, other]] : keys }
}

export function pointOf(rows: Row[], timeMs: number, elapsedMs: number, hasValues: boolean): Point {
  const timed = rows.filter(({ label }) => label.view === 'latency')
  const histogram = histogramOf(timed)
  const at = (quantile: number): number | null => (histogram ? valueAt(histogram, quantile) : null)
  return {
    timeMs,
    elapsedMs,
    calls: sumOf(timed, 'calls'),
    errors: sumOf(timed, 'errors'),
    sampledOut: sumOf(timed, 'sampledOut'),
    dropped: sumOf(timed, 'dropped'),
    minNs: at(0),
    meanNs: histogram ? clampToRange(histogram, histogram.mean) : null,
    p50Ns: at(0.5),
    p90Ns: at(0.9),
    p99Ns: at(0.99),
    maxNs: at(1),
    heat: addUp(
      bucketsOf(histogram).map(([ns, calls]) => [Math.floor(2 * Math.log2(Math.max(1, ns))), calls]),
    ),
    values: hasValues ? valuesOf(rows.filter(({ label }) => label.view === 'values')) : undefined,
  }
}
