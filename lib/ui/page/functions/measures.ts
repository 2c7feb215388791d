import type { Point } from '../../api.js'
import { formatNs, formatShort } from '../format.js'
import { perSecond } from './series.js'

/** A line of a chart, and a figure above it. */
export interface Measure {
  name: string
  /** Of tokens.css, without the dashes. */
  colour: string
  of: (point: Point) => number | null
  format: (value: number) => string
}

export const RATES: Measure[] = [
  { name: 'calls/s', colour: 'accent', of: (point) => perSecond(point.calls, point), format: formatShort },
  { name: 'errors/s', colour: 'bad', of: (point) => perSecond(point.errors, point), format: formatShort },
]

export const LATENCIES: Measure[] = (
  [
    ['min', 6],
    ['mean', 2],
    ['p50', 1],
    ['p90', 4],
    ['p99', 3],
    ['max', 5],
  ] as const
).map(([name, series]) => ({
  name,
  colour: `series-${series}`,
  of: (point) => point[`${name}Ns`],
  format: formatNs,
}))
