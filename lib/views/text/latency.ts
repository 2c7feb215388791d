import type { FunctionLatency, Latency, LatencyReport } from '../latency.js'
import { sumOf } from '../report.js'
import { fates, frame } from './frame.js'
import { histogramLines } from './histogram.js'
import { FAILED_REMARK, functionTitle, keyText } from './keys.js'
import { statistics } from './statistics.js'
import type { Style } from './style.js'
import { counted, formatNs, formatShare } from './units.js'

const indented = (lines: string[]): string[] => lines.map((line) => `  ${line}`.trimEnd())

function countsOf(entry: Latency, style: Style): string {
  const errors = counted(entry.errors, 'error')
  const counts = `${counted(entry.calls, 'call')}, ${entry.errors > 0 ? style.loss(errors) : errors}`
  return entry.timed === entry.calls ? counts : `${counts}; ${fates(entry, style)}`
}

function gcOf({ gcNs, slowestGcNs, meanNs, maxNs, buckets }: Latency): string[] {
  if (!gcNs || !meanNs || !maxNs) return []
  const part = (ns: number, whole: number): string =>
    `${formatNs(ns)} (${formatShare(Math.min(1, ns / whole))})`
  const all = part(gcNs, meanNs * sumOf(buckets, 'calls'))
  return [`GC took ${all} of these calls, and ${part(slowestGcNs, maxNs)} of the slowest`, '']
}

function timesOf(entry: Latency, style: Style): string[] {
  const { minNs: min, meanNs: mean, sdNs: sd, p50Ns: p50, p95Ns: p95, p99Ns: p99, maxNs: max } = entry
  if (min === null) return []
  const asked = entry.quantiles.map(({ quantile, ns }): [number, number | null] => [quantile, ns])
  return [...statistics({ min, mean, sd, p50, p95, p99, max }, asked, formatNs, style), ...gcOf(entry)]
}

function functionBlock(entry: FunctionLatency, width: number, style: Style): string[] {
  const keys = entry.keys?.flatMap((key, at) => [
    ...(at > 0 ? [''] : []),
    `${style.strong(keyText(key.key, key.keyKind, style))}  ${countsOf(key, style)}`,
    ...indented([...timesOf(key, style), ...histogramLines(key, width, style)]),
  ])
  const details = [
    countsOf(entry, style),
    ...timesOf(entry, style),
    ...(keys ?? histogramLines(entry, width, style)),
  ]
  return [functionTitle(entry, style), ...indented(details)]
}

/** `width` is the length of each histogram's longest bar. */
export function latencyText(report: LatencyReport, width: number, style: Style): string {
  const blocks = report.functions.map((entry) => functionBlock(entry, width, style))
  const remarks: string[] = []
  if (report.estimated)
    remarks.push('~ is an estimate, as are the times above it: they come from the timed calls')
  if (report.recursive > 0)
    remarks.push('only the outermost of recursive calls is timed; --recursive times all')
  if (report.functions.some(({ keys }) => keys?.some(({ keyKind }) => keyKind === 'failed')))
    remarks.push(FAILED_REMARK)
  return frame(report, blocks, remarks, style)
}
