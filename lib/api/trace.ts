import { checkFlag, checkKeys, show } from '../session/options.js'
import { type ProfileOptions, type ProfileReport, profileReport } from '../views/profile.js'
import { Profiler } from './profiler.js'
import { checkReportOptions } from './report.js'
import { Session } from './session.js'
import type { ReportOptions, SessionOptions, SessionReport } from './types.js'

/** The queries of each view. With none and no `profile`, `time` is `'*'`. */
export interface TraceOptions extends Pick<SessionOptions, 'overload' | 'budget' | 'threads'> {
  count?: string | string[]
  time?: string | string[]
  latency?: string | string[]
  /** Sample this thread's stack every millisecond. */
  profile?: boolean
  report?: ReportOptions & ProfileOptions
}

export interface TraceReport extends SessionReport {
  profile?: ProfileReport
}

const VIEWS = ['count', 'time', 'latency'] as const

export async function trace<Result>(
  work: () => Result,
  options: TraceOptions,
): Promise<{ result: Awaited<Result>; report: TraceReport }> {
  if (typeof work !== 'function') throw new TypeError(`expected a function to trace, got ${show(work)}`)
  checkKeys(options, [...VIEWS, 'profile', 'report', 'overload', 'budget', 'threads'])
  const { overload, budget, threads, report = {} } = options
  const profile = checkFlag(options.profile, 'profile')
  checkReportOptions(report, ['minShare'])
  if (profile) profileReport([], report)
  const { minShare, ...sessionOptions } = report
  const hasViews = profile || VIEWS.some((view) => options[view] !== undefined)
  const queries: TraceOptions = hasViews ? options : { time: '*' }

  const session = new Session({ overload, budget, threads, maxEvents: 0 })
  let profiler: Profiler | undefined
  try {
    for (const view of VIEWS) for (const query of [queries[view] ?? []].flat()) session[view](query)
    if (profile) profiler = new Profiler()
    const outcome = work()
    // Synchronous work ends the session before any other code can run.
    const isThenable = typeof Object(outcome).then === 'function'
    const result = (isThenable ? await outcome : outcome) as Awaited<Result>
    profiler?.stop()
    const reports: TraceReport = await session.stop(sessionOptions)
    if (profiler) reports.profile = profiler.report(report)
    return { result, report: reports }
  } finally {
    profiler?.stop()
    session[Symbol.dispose]()
  }
}
