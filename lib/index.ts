/** The public API. Importing it changes nothing: the tracer starts with the first trace session. */
import type { TraceOptions } from './api/trace.js'
import type { SessionOptions, SessionReport, TraceSession } from './api/types.js'
import { home } from './home.js'

export type { Threads } from './api/threads.js'
export type { TraceOptions } from './api/trace.js'
export type {
  EventBatch,
  ReadOptions,
  ReportOptions,
  SessionOptions,
  SessionReport,
  TimedCall,
  TraceInfo,
  TraceSession,
} from './api/types.js'
export type { CountReport } from './views/count.js'
export type { LatencyReport } from './views/latency.js'
export type { TimeReport } from './views/time.js'

/** Starts a trace session, which traces nothing until it is given a query. */
export function startSession(options: SessionOptions = {}): TraceSession {
  return new (home().api().Session)(options)
}

/** Runs `work` under a trace session of its own, until it returns or its promise settles. */
export function trace<Result>(
  work: () => Result,
  options: TraceOptions = {},
): Promise<{ result: Awaited<Result>; report: SessionReport }> {
  return home().api().trace(work, options)
}
