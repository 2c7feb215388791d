import { useMemo, useRef, useState } from 'preact/hooks'
import type uPlot from 'uplot'
import type { Point } from '../../api.js'
import { counted } from '../format.js'
import { cssToken } from '../theme.js'
import { type HeatRows, latencyRows, valueRows } from './heat-rows.js'
import type { ChartProps } from './line-charts.js'
import { type PlotParts, usePlot } from './plot.js'
import { pointAt } from './series.js'

const MAX_LABEL = 11
const VALUE_ROW_HEIGHT = 12
/** One slow call among thousands must still be seen. */
const FAINTEST = 0.2

function paint(plot: uPlot, points: Point[], { columns }: HeatRows, colour: string) {
  const { ctx, bbox } = plot
  const most = columns.reduce((max, column) => Math.max(max, ...column), 2)
  const x = (timeMs: number) => Math.round(plot.valToPos(timeMs, 'x', true))
  const y = (row: number) => Math.round(plot.valToPos(row, 'y', true))
  ctx.save()
  ctx.beginPath()
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height)
  ctx.clip()
  ctx.fillStyle = colour
  columns.forEach((column, index) => {
    const { timeMs, elapsedMs } = points[index]
    const left = x(timeMs - elapsedMs)
    const width = Math.max(1, x(timeMs) - left)
    column.forEach((calls, row) => {
      if (calls === 0) return
      ctx.globalAlpha = FAINTEST + (1 - FAINTEST) * Math.sqrt(Math.max(0, calls - 1) / (most - 1))
      ctx.fillRect(left, y(row + 1), width, y(row) - y(row + 1))
    })
  })
  ctx.restore()
}

const clipped = (label: string) => (label.length > MAX_LABEL ? `${label.slice(0, MAX_LABEL - 1)}…` : label)

type HeatmapProps = ChartProps & { title: string; rows: HeatRows; height: number; colour: string }

function Heatmap({ title, points, rows, height, colour, ...props }: HeatmapProps) {
  const [pointer, setPointer] = useState<{ timeMs: number; value: number }>()
  const latest = useRef({ points, rows })
  latest.current = { points, rows }
  const parts = (): PlotParts => {
    const fill = cssToken(colour)
    return {
      series: [{ paths: () => null, points: { show: false } }],
      scale: { range: () => [0, Math.max(1, latest.current.rows.names.length)] },
      axis: {
        grid: { show: false },
        splits: () => latest.current.rows.ticks.map(([at]) => at),
        values: () => latest.current.rows.ticks.map(([, label]) => clipped(label)),
      },
      draw: (plot) => paint(plot, latest.current.points, latest.current.rows, fill),
      hover: setPointer,
    }
  }
  const data = useMemo(
    (): uPlot.AlignedData => [points.map(({ timeMs }) => timeMs), points.map(() => 0)],
    [points],
  )
  const point = pointer && pointAt(points, pointer.timeMs)
  const row = Math.floor(pointer?.value ?? -1)
  const calls = point && rows.columns[points.indexOf(point)]?.[row]
  return (
    <figure aria-label={title}>
      <figcaption>
        <span>{title}</span>
        {calls !== undefined && (
          <span class="readout">
            {rows.names[row]}: {counted(calls, 'call')}
          </span>
        )}
      </figcaption>
      <div ref={usePlot(parts, data, height, props)} />
    </figure>
  )
}

export function LatencyHeatmap(props: ChartProps) {
  const rows = useMemo(() => latencyRows(props.points), [props.points])
  return <Heatmap {...props} title="Latency heatmap" rows={rows} height={96} colour="--series-1" />
}

export function ValueHeatmap({ by, ...props }: ChartProps & { by: string }) {
  const rows = useMemo(() => valueRows(props.points), [props.points])
  const height = 12 + Math.max(3, rows.names.length) * VALUE_ROW_HEIGHT
  return <Heatmap {...props} title={`Calls by ${by}`} rows={rows} height={height} colour="--series-2" />
}
