import { printable } from '../../printable.js'
import type { FunctionLatency, LatencyReport } from '../latency.js'
import { fates, frame, placeOf } from './frame.js'
import { histogramLines } from './histogram.js'
import type { Style } from './style.js'
import { table } from './table.js'
import { counted, formatNs } from './units.js'

function statistics(entry: FunctionLatency, style: Style): string[] {
  if (entry.minNs === null) return []
  const quantiles = new Map([
    [0.5, entry.p50Ns],
    [0.95, entry.p95Ns],
    [0.99, entry.p99Ns],
    ...entry.quantiles.map(({ quantile, ns }) => [quantile, ns] as const),
  ])
  const figures = [
    ['min', entry.minNs] as const,
    ['mean', entry.meanNs] as const,
    ['sd', entry.sdNs] as const,
    ...[...quantiles]
      .sort(([a], [b]) => a - b)
      .map(([quantile, ns]) => [`p${Number((quantile * 100).toPrecision(12))}`, ns] as const),
    ['max', entry.maxNs] as const,
  ]
  const columns = figures.map(([title, ns]) => ({ title, cell: () => formatNs(ns ?? 0) }))
  // The gap keeps these titles from being read as the histogram's.
  return [...table(columns, [entry], style), '']
}

function functionBlock(entry: FunctionLatency, width: number, style: Style): string[] {
  const errors = counted(entry.errors, 'error')
  const counts = `${counted(entry.calls, 'call')}, ${entry.errors > 0 ? style.loss(errors) : errors}`
  const details = [
    entry.timed === entry.calls ? counts : `${counts}; ${fates(entry, style)}`,
    ...statistics(entry, style),
    ...histogramLines(entry, width, style),
  ]
  const title = `${style.strong(printable(entry.name))}  ${style.faint(placeOf(entry))}`
  return [title, ...details.map((line) => `  ${line}`.trimEnd())]
}

/** `width` is the length of each histogram's longest bar. */
export function latencyText(report: LatencyReport, width: number, style: Style): string {
  const blocks = report.functions.map((entry) => functionBlock(entry, width, style))
  const remarks: string[] = []
  if (report.estimated)
    remarks.push('~ is an estimate, as are the times above it: they come from the timed calls')
  if (report.recursive > 0)
    remarks.push('only the outermost of recursive calls is timed; --recursive times all')
  return frame(report, blocks, remarks, style)
}
