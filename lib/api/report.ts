import { checkKeys } from '../session/options.js'
import type { Trace, View } from '../session/plan.js'
import type { Catalogue, Snapshot } from '../session/snapshot.js'
import { countReport } from '../views/count.js'
import { gcReport } from '../views/gc.js'
import { latencyReport } from '../views/latency.js'
import type { RecordingReport } from '../views/recorded.js'
import { summarize, sumOf } from '../views/report.js'
import { timeReport } from '../views/time.js'
import { unmatchedWarnings } from '../views/unmatched.js'
import { valuesReport } from '../views/values.js'
import type { CallFeed } from './call-feed.js'
import type { CallsReport, ReportOptions, SessionReport } from './types.js'

const BUILDERS = {
  count: countReport,
  time: timeReport,
  latency: latencyReport,
  values: valuesReport,
  gc: gcReport,
}
const OPTIONS = ['module', 'minCalls', 'top', 'sort', 'minTime', 'perThread', 'quantiles', 'topValues']

/** Call before anything is reset, so that a bad option loses nothing. */
export function checkReportOptions(options: ReportOptions, more: string[] = []): void {
  checkKeys(options, [...OPTIONS, ...more])
  for (const build of Object.values(BUILDERS)) build([], options)
}

export interface Figures {
  views: Set<View>
  traces: Trace[]
  snapshots: Snapshot[]
  feeds: CallFeed[]
  /** Events that never left their thread. */
  droppedEvents: number
  catalogue(): Catalogue
  warnings: string[]
  recording?: RecordingReport
}

function callsReport(
  view: CallsReport['view'],
  { snapshots, feeds: all, droppedEvents }: Figures,
): CallsReport {
  const feeds = all.filter((feed) => feed.view === view)
  const { matched, overloaded, warnings } = summarize(snapshots, 'calls', [])
  const dropped = droppedEvents + sumOf(feeds, 'dropped')
  return { view, matched, events: sumOf(feeds, 'events'), dropped, overloaded, warnings }
}

export function sessionReport(figures: Figures, options: ReportOptions): SessionReport {
  const entries = [...figures.views].map((view) => {
    const report =
      view === 'calls' || view === 'messages'
        ? callsReport(view, figures)
        : BUILDERS[view](figures.snapshots, options)
    const traces = figures.traces.filter((trace) => trace.view === view)
    report.warnings.push(
      ...figures.warnings,
      ...unmatchedWarnings(traces, figures.snapshots, figures.catalogue),
    )
    return [view, report]
  })
  return Object.fromEntries(entries)
}

/** It belongs to no view. */
export function recordingPart({ recording, traces, snapshots, catalogue, warnings }: Figures): SessionReport {
  recording?.warnings.push(...warnings, ...unmatchedWarnings(traces, snapshots, catalogue))
  return recording ? { recording } : {}
}
