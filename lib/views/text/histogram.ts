import type { Latency } from '../latency.js'
import { barCells, scaleOf } from './bars.js'
import type { Style } from './style.js'
import { align } from './table.js'
import { alignedNs } from './units.js'

type Buckets = Latency['buckets']

interface Bin {
  from: number
  below: number
  calls: number
}

/** Round numbers that split a decade about evenly on a log scale, finest first. */
const SCALES = [[1, 1.25, 1.6, 2, 2.5, 3.2, 4, 5, 6.3, 8], [1, 1.6, 2.5, 4, 6.3], [1, 2, 5], [1, 3], [1]]
/** Only a range of more decades than this takes more rows. */
const MOST_ROWS = 14

/** Whole nanoseconds, from the last edge at or below `least` to the first above `most`. */
function edgesOf(scale: number[], least: number, most: number): number[] {
  let edges = [0]
  for (let step = 0; edges[edges.length - 1] <= most; step++) {
    const edge = Math.round(scale[step % scale.length] * 10 ** Math.floor(step / scale.length))
    if (edge <= least) edges = [edge]
    else if (edge > edges[edges.length - 1]) edges.push(edge)
  }
  return edges
}

function binsOf(buckets: Buckets): Bin[] {
  const choices = SCALES.map((scale) => edgesOf(scale, buckets[0].ns, buckets[buckets.length - 1].ns))
  const edges = choices.find(({ length }) => length - 1 <= MOST_ROWS) ?? choices[choices.length - 1]
  const bins = edges.slice(1).map((below, at) => ({ from: edges[at], below, calls: 0 }))
  let at = 0
  for (const { ns, calls } of buckets) {
    while (ns >= bins[at].below) at++
    bins[at].calls += calls
  }
  return bins
}

/** `width` is the length of the longest bar. */
export function histogramLines({ buckets, estimated }: Latency, width: number, style: Style): string[] {
  if (buckets.length === 0) return []
  const bins = binsOf(buckets)
  const scale = scaleOf(bins, width, estimated)
  const rows = bins.map(({ from, below, calls }) => [
    alignedNs(from),
    style.faint('to'),
    alignedNs(below),
    ...barCells(calls, scale, style),
  ])
  return align(rows, (column) => column === 5)
}
