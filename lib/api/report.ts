import type { Trace, View } from '../session/plan.js'
import type { Catalogue, Snapshot } from '../session/snapshot.js'
import { countReport } from '../views/count.js'
import { latencyReport } from '../views/latency.js'
import { timeReport } from '../views/time.js'
import { unmatchedWarnings } from '../views/unmatched.js'
import { checkKeys } from './options.js'
import type { ReportOptions, SessionReport } from './types.js'

const BUILDERS = { count: countReport, time: timeReport, latency: latencyReport }
const OPTIONS = ['module', 'minCalls', 'top', 'sort', 'minTime', 'perThread', 'quantiles']

/** Call before anything is reset or stopped, so that a bad option loses nothing. */
export function checkReportOptions(options: ReportOptions, more: string[] = []): void {
  checkKeys(options, [...OPTIONS, ...more])
  for (const build of Object.values(BUILDERS)) build([], options)
}

export interface Figures {
  views: Set<View>
  traces: Trace[]
  snapshots: Snapshot[]
  catalogue(): Catalogue
  warnings: string[]
}

export function sessionReport(figures: Figures, options: ReportOptions): SessionReport {
  const entries = [...figures.views].map((view) => {
    const report = BUILDERS[view as keyof typeof BUILDERS](figures.snapshots, options)
    const traces = figures.traces.filter((trace) => trace.view === view)
    report.warnings.push(
      ...figures.warnings,
      ...unmatchedWarnings(traces, figures.snapshots, figures.catalogue),
    )
    return [view, report]
  })
  return Object.fromEntries(entries)
}
