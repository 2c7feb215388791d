import { useMemo } from 'preact/hooks'
import type uPlot from 'uplot'
import type { Point } from '../../api.js'
import { formatShort } from '../format.js'
import { cssToken } from '../theme.js'
import { formatTick, tickTimes } from './latency-ticks.js'
import { LATENCIES, type Measure, RATES } from './measures.js'
import { type PlotParts, type PlotProps, usePlot } from './plot.js'

export type ChartProps = PlotProps & { points: Point[] }

/** A value with a gap on both sides has no line to show it. */
function lonePoints(plot: uPlot, series: number): number[] {
  const values = [...plot.data[series]]
  return values.flatMap((value, at) =>
    value != null && values[at - 1] == null && values[at + 1] == null ? [at] : [],
  )
}

function line({ colour }: Measure): uPlot.Series {
  const stroke = cssToken(`--${colour}`)
  return { stroke, width: 1.25, points: { show: false, filter: lonePoints, size: 4, fill: stroke } }
}

/** Each second is drawn at its middle, above its column of the heatmap. */
const columns = (points: Point[], values: Array<Measure['of']>): uPlot.AlignedData => [
  points.map(({ timeMs, elapsedMs }) => timeMs - elapsedMs / 2),
  ...values.map((of) => points.map(of)),
]

const rateParts = (): PlotParts => ({
  series: RATES.map((rate) => ({ ...line(rate), fill: `${cssToken(`--${rate.colour}`)}22` })),
  scale: { range: (_, __, max) => [0, Math.max(max ?? 0, 1) * 1.1] },
  axis: { space: 18, values: (_, ticks) => ticks.map((tick) => formatShort(tick)) },
})

export function RateChart({ points, ...props }: ChartProps) {
  // With no errors there is no red line, so that any red means something.
  const data = useMemo(() => columns(points, [RATES[0].of, (point) => RATES[1].of(point) || null]), [points])
  return (
    <figure>
      <figcaption>Calls and errors per second</figcaption>
      <div ref={usePlot(rateParts, data, 70, props)} />
    </figure>
  )
}

/** The values are logarithms, since a call's time spans decades. */
const latencyParts = (): PlotParts => ({
  series: LATENCIES.map(line),
  scale: { range: (_, min, max) => (min === null ? [3, 6] : [min - 0.15, max + 0.15]) },
  axis: {
    splits: (_, __, min, max) => tickTimes(10 ** min, 10 ** max, 7).map(Math.log10),
    values: (_, ticks) => ticks.map((tick) => formatTick(10 ** tick)),
  },
})

const LOG_LATENCIES = LATENCIES.map(({ of }) => (point: Point) => {
  const ns = of(point)
  return ns === null ? null : Math.log10(Math.max(ns, 1))
})

export function LatencyChart({ points, ...props }: ChartProps) {
  const data = useMemo(() => columns(points, LOG_LATENCIES), [points])
  return (
    <figure>
      <figcaption>Latency</figcaption>
      <div ref={usePlot(latencyParts, data, 132, props)} />
    </figure>
  )
}
