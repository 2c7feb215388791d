import type { Numbers } from '../values.js'

/** From `from` up to but not including `below`; without that, the one number. */
export interface NumberBin {
  from: number
  below?: number
  calls: number
}

const MOST_EXACT_ROWS = 32
/** Whole numbers up to this size each have a bucket of their own. */
const LARGEST_EXACT = 1024
const MOST_LOG_ROWS = 20
const LINEAR_ROWS = 14
/** A bucket is up to this share of its value wide, and a narrower row would only look precise. */
const RESOLUTION = 1 / 64
/** With a tail this many times the median, even steps would put most calls into one row. */
const LONG_TAIL = 30
/** Finest first: the edges within a decade, and how many decades to the next. */
const LOG_SCALES: Array<[edges: number[], decades: number]> = [
  [[1, 2, 5], 1],
  ...[1, 2, 5, 10, 100].map((decades): [number[], number] => [[1], decades]),
]

/** Through text, so that 3 tenths is 0.3. */
const decimal = (digits: number, exponent: number): number => Number(`${digits}e${exponent}`)
const exponentOf = (value: number): number => Number(value.toExponential().split('e')[1])

/** The mean is of the numbers themselves, so it tells whether their buckets have moved any. */
function isExact({ buckets, mean, min, max }: Numbers): boolean {
  const weight = buckets.reduce((sum, { calls }) => sum + calls, 0)
  const ofBuckets = buckets.reduce((sum, { value, calls }) => sum + value * (calls / weight), 0)
  const known = (value: number): boolean =>
    value === min || value === max || (Number.isInteger(value) && Math.abs(value) <= LARGEST_EXACT)
  const reaches = buckets[0].value === min && buckets[buckets.length - 1].value === max
  const tolerance = 1e-11 * Math.max(-min, max)
  return reaches && buckets.every(({ value }) => known(value)) && Math.abs(ofBuckets - mean) <= tolerance
}

function linearEdges({ min, max }: Numbers): number[] {
  const least = Math.max(max / LINEAR_ROWS - min / LINEAR_ROWS, Math.max(-min, max) * RESOLUTION, 1e-300)
  const exponent = exponentOf(least)
  const digit = [1, 2, 5].find((digit) => decimal(digit, exponent) >= least) ?? 10
  const edges: number[] = []
  for (let step = Math.floor(min / decimal(digit, exponent)) - 1; !(edges[edges.length - 1] > max); step++) {
    edges.push(decimal(step * digit, exponent))
  }
  return edges
}

/** The same on either side of zero. */
function logEdges([digits, decades]: [number[], number], least: number, most: number): number[] {
  const edges: number[] = []
  for (let exponent = exponentOf(least); !(edges[edges.length - 1] > most); exponent += decades) {
    edges.push(...digits.map((digit) => decimal(digit, exponent)))
  }
  const used = edges.filter((_, at) => !(edges[at + 1] <= least))
  return [...new Set([...used.map((edge) => -edge).reverse(), 0, ...used])]
}

function fill(edges: number[], buckets: Numbers['buckets']): NumberBin[] {
  const bins = edges.slice(1).map((below, at) => ({ from: edges[at], below, calls: 0 }))
  let at = 0
  for (const { value, calls } of buckets) {
    while (value >= bins[at].below) at++
    bins[at].calls += calls
  }
  const first = bins.findIndex(({ calls }) => calls > 0)
  return bins.slice(first, at + 1)
}

/** The rows of a histogram: each number as itself if they are few, else in even steps, else on a log scale. */
export function numberBins(numbers: Numbers): NumberBin[] {
  const { buckets } = numbers
  if (buckets.length <= MOST_EXACT_ROWS && isExact(numbers)) {
    return buckets.map(({ value, calls }) => ({ from: value, calls }))
  }
  const sizes = buckets
    .filter(({ value }) => value !== 0)
    .map(({ value, calls }) => ({ size: Math.abs(value), calls }))
    .sort((a, b) => a.size - b.size)
  let half = sizes.reduce((sum, { calls }) => sum + calls, 0) / 2
  const median = sizes.find(({ calls }) => {
    half -= calls
    return half <= 0
  })
  const most = sizes[sizes.length - 1]?.size
  if (!median || most <= median.size * LONG_TAIL) return fill(linearEdges(numbers), buckets)
  const choices = LOG_SCALES.map((scale) => fill(logEdges(scale, sizes[0].size, most), buckets))
  return choices.find(({ length }) => length <= MOST_LOG_ROWS) ?? choices[choices.length - 1]
}
