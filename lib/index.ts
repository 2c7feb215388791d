/** The public API. Importing it changes nothing: the tracer starts with the first trace session. */
import { join } from 'node:path'
import type { TraceOptions } from './api/trace.js'
import type { SessionOptions, SessionReport, TraceSession } from './api/types.js'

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

/** Loads a file of whichever copy of the package runs this thread's tracer. */
function fromHome<Exports>(file: string): Exports {
  const { home }: typeof import('./boot.js') = require('./boot.js')
  return require(join(home(), file))
}

/** Starts a trace session, which traces nothing until it is given a query. */
export function startSession(options: SessionOptions = {}): TraceSession {
  return new (fromHome<typeof import('./api/session.js')>('api/session.js').Session)(options)
}

/** Runs `work` under a trace session of its own, until it returns or its promise settles. */
export function trace<Result>(
  work: () => Result,
  options: TraceOptions = {},
): Promise<{ result: Awaited<Result>; report: SessionReport }> {
  return fromHome<typeof import('./api/trace.js')>('api/trace.js').trace(work, options)
}
