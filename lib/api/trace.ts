import { show } from '../session/options.js'
import { checkKeys } from './options.js'
import { checkReportOptions } from './report.js'
import { Session } from './session.js'
import type { ReportOptions, SessionOptions, SessionReport } from './types.js'

/** The queries of each view. With none, `time` is `'*'`. */
export interface TraceOptions extends Pick<SessionOptions, 'overload' | 'budget' | 'threads'> {
  count?: string | string[]
  time?: string | string[]
  latency?: string | string[]
  report?: ReportOptions
}

const VIEWS = ['count', 'time', 'latency'] as const

export async function trace<Result>(
  work: () => Result,
  options: TraceOptions,
): Promise<{ result: Awaited<Result>; report: SessionReport }> {
  if (typeof work !== 'function') throw new TypeError(`expected a function to trace, got ${show(work)}`)
  checkKeys(options, [...VIEWS, 'report', 'overload', 'budget', 'threads'])
  const { overload, budget, threads, report = {} } = options
  checkReportOptions(report)
  const queries: TraceOptions = VIEWS.some((view) => options[view] !== undefined) ? options : { time: '*' }

  const session = new Session({ overload, budget, threads, maxEvents: 0 })
  try {
    for (const view of VIEWS) for (const query of [queries[view] ?? []].flat()) session[view](query)
    const outcome = work()
    // Synchronous work ends the session before any other code can run.
    const isThenable = typeof Object(outcome).then === 'function'
    const result = (isThenable ? await outcome : outcome) as Awaited<Result>
    return { result, report: await session.stop(report) }
  } finally {
    session[Symbol.dispose]()
  }
}
