/** The public API. Importing it changes nothing: the tracer starts with the first trace session. */
import type { StuckOptions } from './api/stuck.js'
import type { TraceOptions, TraceReport } from './api/trace.js'
import type { Predicate, SessionOptions, TraceSession } from './api/types.js'
import type { Watchdog, WatchdogOptions } from './api/watchdog.js'
import { home } from './home.js'
import { type ReportedEvent, board as sharedBoard } from './marks-board.js'
import type { MatchSpec } from './query/spec.js'

export type { GcOptions } from './api/gc.js'
export type { StuckOptions } from './api/stuck.js'
export type { Threads } from './api/threads.js'
export type { TraceOptions, TraceReport } from './api/trace.js'
export type {
  CallStream,
  EventBatch,
  MessageStream,
  ReadOptions,
  ReportOptions,
  SessionOptions,
  SessionReport,
  TimedCall,
  TraceInfo,
  TraceSession,
} from './api/types.js'
export type { Watchdog, WatchdogOptions } from './api/watchdog.js'
export type { ConfigCommand } from './config/format.js'
export type { HistoryEntry } from './config/history.js'
export type { ReportedEvent } from './marks-board.js'
export type { TraceFlag } from './query/matcher.js'
export type { MatchSpec } from './query/spec.js'
export type { CallEvent, MarkEvent, StreamEvent, TrafficEvent } from './session/events.js'
export type { CountReport } from './views/count.js'
export type { GcReport } from './views/gc.js'
export type { LatencyReport } from './views/latency.js'
export type { ProfileReport } from './views/profile.js'
export type { TimeReport } from './views/time.js'
export type { ValuesReport } from './views/values.js'

/** Starts a trace session, which traces nothing until it is given a query. */
export function startSession(options: SessionOptions = {}): TraceSession {
  return new (home().api().Session)(options)
}

/** Runs `work` under a trace session of its own, until it returns or its promise settles. */
export function trace<Result>(
  work: () => Result,
  options: TraceOptions = {},
): Promise<{ result: Awaited<Result>; report: TraceReport }> {
  return home().api().trace(work, options)
}

/** Warns on standard error if `work` outlasts a timeout. It gives back the function's result, or the promise. */
export function warnIfStuck<Result>(work: () => Result, options?: StuckOptions): Result
export function warnIfStuck<Work extends Promise<unknown>>(work: Work, options?: StuckOptions): Work
export function warnIfStuck(work: (() => unknown) | Promise<unknown>, options: StuckOptions = {}): unknown {
  return home().stuck().warnIfStuck(work, options)
}

/** Reports on standard error where this thread's event loop is blocked, while it still is. */
export function startWatchdog(options: WatchdogOptions = {}): Watchdog {
  return home().watchdog().startWatchdog(options)
}

/** What a match spec says of a list of arguments: `result` is false for no event, else true or the message. */
export function testMatchSpec(spec: MatchSpec, args: unknown[]): { result: unknown; flags: string[] } {
  return (require('./query/test-spec.js') as typeof import('./query/test-spec.js')).testMatchSpec(spec, args)
}

/** Converts an arrow function such as `(item, qty) => qty > 10`, by its text. */
export function toMatchSpec(predicate: Predicate): MatchSpec {
  return (require('./query/arrow.js') as typeof import('./query/arrow.js')).toMatchSpec(predicate)
}

/** Runs `work` under a token, which follows all that it starts, and its messages to other threads and processes. */
export function withToken<Result>(token: string | undefined, work: () => Result): Result {
  return home().tokens().withToken(token, work)
}

export function currentToken(): string | undefined {
  return home().tokens().currentToken()
}

/** A constant of this module, which V8 can fold. */
const board = sharedBoard

/** Puts a point in the trace. Queries name it as `[marks]:LABEL`. */
export function mark(label: string, data?: unknown): void {
  board.receiver?.mark(label, data)
}

/** Puts a timed block in the trace, which lasts until `work` returns or its promise settles. It gives back the result. */
export function measure<Result>(label: string, work: () => Result): Result {
  const { receiver } = board
  return receiver === undefined ? work() : receiver.measure(label, work)
}

/** Puts an event between two actors in the trace of each trace session whose level is at least the event's. */
export function report(event: ReportedEvent): void {
  board.receiver?.report(event)
}
