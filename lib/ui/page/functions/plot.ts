/** uPlot, set up so that every chart lines up with the others and shares their cursor and time window. */
import 'uplot/dist/uPlot.min.css'
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks'
import uPlot from 'uplot'
import { formatClock } from '../format.js'
import { cssToken, useTheme } from '../theme.js'
import { cursorMs, type Span, zoom } from './time-window.js'

const TIME_AXIS_HEIGHT = 20
const TIME_LABEL_WIDTH = 54
const VALUE_AXIS_WIDTH = 68
const MIN_ZOOM_MS = 3000
const TIME_STEPS_MS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 21600, 86400].map((s) => s * 1000)

export interface PlotParts {
  series: uPlot.Series[]
  scale: uPlot.Scale
  axis: uPlot.Axis
  draw?: (plot: uPlot) => void
  /** With the pointer's place, or nothing once it has left. */
  hover?: (at?: { timeMs: number; value: number }) => void
}

export interface PlotProps {
  span: Span
  /** Only a card's lowest chart has one. */
  timeAxis?: boolean
}

/** One at the right edge would be cut in half. */
const labelFits = (plot: uPlot, timeMs: number): boolean =>
  plot.valToPos(timeMs, 'x') < plot.width - VALUE_AXIS_WIDTH - TIME_LABEL_WIDTH / 2

function optionsFor(parts: PlotParts, timeAxis: boolean): Omit<uPlot.Options, 'width' | 'height'> {
  const axis: uPlot.Axis = {
    font: `11px ${cssToken('--font')}`,
    stroke: cssToken('--faint'),
    grid: { stroke: cssToken('--grid'), width: 1 },
    ticks: { show: false },
    gap: 4,
  }
  const hovered = (plot: uPlot) => plot.over.matches(':hover')
  return {
    ms: 1,
    legend: { show: false },
    padding: [6, 10, timeAxis ? 0 : 6, 0],
    cursor: {
      y: false,
      points: { show: false },
      drag: { x: true, y: false, setScale: false, dist: 5 },
      sync: { key: 'cards', filters: { pub: (type) => type !== 'mousedown' && type !== 'mouseup' } },
      bind: { dblclick: () => null },
    },
    series: [{}, ...parts.series],
    scales: { x: { auto: false }, y: parts.scale },
    axes: [
      {
        ...axis,
        size: timeAxis ? TIME_AXIS_HEIGHT : 0,
        space: 75,
        incrs: TIME_STEPS_MS,
        values: (plot, times) =>
          times.map((time) => (timeAxis && labelFits(plot, time) ? formatClock(time) : '')),
      },
      { ...axis, size: VALUE_AXIS_WIDTH, ...parts.axis },
    ],
    hooks: {
      draw: parts.draw ? [parts.draw] : [],
      setCursor: [
        (plot) => {
          const { left = -1, top = -1 } = plot.cursor
          if (left < 0 || !hovered(plot)) return
          const timeMs = plot.posToVal(left, 'x')
          cursorMs.set(timeMs)
          parts.hover?.({ timeMs, value: plot.posToVal(top, 'y') })
        },
      ],
      setSelect: [
        (plot) => {
          const { left, width } = plot.select
          if (width <= 0) return
          const fromMs = plot.posToVal(left, 'x')
          zoom.set([fromMs, Math.max(fromMs + MIN_ZOOM_MS, plot.posToVal(left + width, 'x'))])
          plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false)
        },
      ],
    },
  }
}

/** Returns the ref for the element that is to hold it. `parts` is called anew only when the theme changes. */
export function usePlot(
  parts: () => PlotParts,
  data: uPlot.AlignedData,
  plotHeight: number,
  { span, timeAxis = false }: PlotProps,
) {
  const holder = useRef<HTMLDivElement>(null)
  const plot = useRef<uPlot | null>(null)
  const theme = useTheme()
  const height = plotHeight + (timeAxis ? TIME_AXIS_HEIGHT : 0)

  useLayoutEffect(() => {
    const element = holder.current as HTMLDivElement
    const made = parts()
    const chart = new uPlot(
      { ...optionsFor(made, timeAxis), width: element.clientWidth, height },
      data,
      element,
    )
    plot.current = chart
    chart.over.addEventListener('mouseleave', () => {
      cursorMs.set(undefined)
      made.hover?.()
    })
    chart.over.addEventListener('dblclick', () => zoom.set(undefined))
    const sizes = new ResizeObserver(() => {
      if (element.clientWidth !== chart.width)
        chart.setSize({ width: element.clientWidth, height: chart.height })
    })
    sizes.observe(element)
    return () => {
      sizes.disconnect()
      chart.destroy()
    }
  }, [theme, timeAxis])

  useLayoutEffect(() => {
    const chart = plot.current as uPlot
    chart.batch(() => {
      if (chart.height !== height) chart.setSize({ width: chart.width, height })
      chart.setData(data, false)
      chart.setScale('x', { min: span[0], max: span[1] })
    })
  }, [theme, timeAxis, data, height, span[0], span[1]])

  // A chart that goes from under the pointer gets no mouseleave.
  useEffect(() => () => cursorMs.set(undefined), [])
  return holder
}
