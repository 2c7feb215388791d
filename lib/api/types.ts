import type { HistoryEntry, SavedConfig } from '../config/history.js'
import type { TraceFlag } from '../query/matcher.js'
import type { MatchSpec } from '../query/spec.js'
import type { CallEvent, StreamEvent } from '../session/events.js'
import type { CaptureSettings, Overload } from '../session/plan.js'
import type { CountOptions, CountReport } from '../views/count.js'
import type { ListedFunction } from '../views/functions.js'
import type { GcReport } from '../views/gc.js'
import type { LatencyOptions, LatencyReport } from '../views/latency.js'
import type { RecordingReport } from '../views/recorded.js'
import type { TimeOptions, TimeReport } from '../views/time.js'
import type { ValuesOptions, ValuesReport } from '../views/values.js'
import type { GcOptions } from './gc.js'
import type { RecordOptions } from './recording.js'
import type { Threads } from './threads.js'

export interface SessionOptions extends CaptureSettings {
  /** Stop after this long: milliseconds, or text such as `'30s'`. */
  duration?: number | string
  /** What to do when calls come faster than they can be timed. The default is `'sample'`. */
  overload?: Overload
  /** The share of a thread's time that `'sample'` may spend on timing: `'2%'`, the default, or `0.02`. */
  budget?: number | string
  /** The default is `'all'`. */
  threads?: Threads
  /** Trace only what happens under a token that matches this glob; see `withToken`. */
  token?: string
  /** Keep the events of `report` whose level is at most this, from 0 to 100. The default is 100. */
  level?: number
  /** How many timed calls to keep between two calls of `drain()`. The default is 4,096. */
  maxEvents?: number
  /** Write to disk what `record()` names, with garbage collection, messages and marks. */
  record?: RecordOptions
  /** A config to start from. The other options win over its own. */
  config?: string | URL
  /** Takes the events of that config's `calls` and `messages` entries. */
  onEvent?: MessageListener
}

export interface RunConfigOptions {
  /** Only these entries, numbered from 1. */
  entries?: number | readonly number[]
  /** Takes the events of `calls` and `messages` entries. Without it, iterate over their streams. */
  onEvent?: MessageListener
}

export interface WriteConfigOptions {
  /** Only these entries of the history. */
  entries?: number | readonly number[]
  /** Add to the file, and keep its comments, encoding and options. */
  append?: boolean
  overwrite?: boolean
}

export interface Replayed {
  /** What each method that added a query returned. */
  traces: Array<TraceInfo | MessageStream>
  /** Each entry or option that did not apply, and why. */
  passedOver: string[]
}

export interface ReportOptions extends CountOptions, TimeOptions, LatencyOptions, ValuesOptions {}

export interface ReadOptions extends ReportOptions {
  /** Start the figures again from zero, so that the next report covers only what follows. */
  reset?: boolean
}

/** A report for each view that the trace session has used, in the shape that `--json` gives. */
export interface SessionReport {
  count?: CountReport
  time?: TimeReport
  latency?: LatencyReport
  values?: ValuesReport
  gc?: GcReport
  calls?: CallsReport
  messages?: CallsReport
  recording?: RecordingReport
}

/** How the `calls` or `messages` queries have fared, since the start whatever the resets. */
export interface CallsReport {
  view: 'calls' | 'messages'
  matched: number
  events: number
  dropped: number
  overloaded: boolean
  warnings: string[]
}

/** Its text is converted to a match spec; it is never called. */
// biome-ignore lint/suspicious/noExplicitAny: its parameters are those of the traced function.
export type Predicate = (...args: any[]) => unknown

export interface QueryOptions {
  /** In place of the query's patterns and guard. */
  match?: MatchSpec | Predicate
  /** Only the calls that are made during a call that this query matches. */
  within?: string
}

export interface LatencyQueryOptions extends QueryOptions {
  /** Time calls within a call of the same function too. */
  recursive?: boolean
  /** Keep a histogram for each value of this expression. */
  by?: string
}

export interface ValuesQueryOptions extends QueryOptions {
  by: string
}

export interface CallsQueryOptions extends QueryOptions {
  /** End after this many events. The default is 100, or none with the action `span`; `Infinity` is no limit. */
  limit?: number
  /** End if there are more events than this in a second: a number, or text such as `'10/s'`. */
  rate?: number | string
}

export interface RecordQueryOptions extends QueryOptions {
  /** Keep arguments and results too, as a query with patterns, a guard or an action does. */
  args?: boolean
}

export type CallListener = (event: CallEvent) => void

export type EndReason = 'limit' | 'rate' | 'duration' | 'cleared' | 'stopped'

export interface EventStream<Event> extends TraceInfo, AsyncIterable<Event> {
  readonly ended: Promise<EndReason>
}

export type CallStream = EventStream<CallEvent>
export type MessageStream = EventStream<StreamEvent>
export type MessageListener = (event: StreamEvent) => void

export interface MessagesQueryOptions extends CallsQueryOptions {
  /** Capture each message's payload. */
  contents?: boolean
}

export interface FlagOptions {
  /** Threads that descend from these, and have no flags of their own, have the same. */
  inherit?: boolean
}

export interface WrapOptions {
  /** The default is `'latency'`. */
  view?: 'count' | 'time' | 'latency'
}

/** One query under one view. */
export interface TraceInfo {
  id: number
  view: string
  query: string
}

/** A call that `time` or `latency` timed. */
export interface TimedCall {
  view: string
  module: string
  name: string
  line: number
  column: number
  thread: number
  /** When it began, since 1970. */
  timeNs: number
  durationNs: number
  /** It was timed at 1 in this many. */
  weight: number
  /** It threw or rejected. */
  failed: boolean
}

export interface EventBatch {
  /** For each thread, in the order in which they finished. */
  events: TimedCall[]
  /** Timed calls that did not fit in `maxEvents`. Reports still include them. */
  dropped: number
}

/** A set of queries and their results. It stops when disposed of, or once it is garbage-collected. */
export interface TraceSession extends Disposable {
  readonly state: 'running' | 'paused' | 'stopped'

  /** Counts the calls of the functions that `query` names. The default is `'*'`, all that have probes. */
  count(query?: string, options?: QueryOptions): TraceInfo
  /** Measures their self and total time. */
  time(query?: string, options?: QueryOptions): TraceInfo
  /** Keeps a histogram of their durations. Only an outermost call is timed, unless `recursive`. */
  latency(query?: string, options?: LatencyQueryOptions): TraceInfo
  /** Keeps the distribution of an expression over their arguments or result. */
  values(query: string, options: ValuesQueryOptions): TraceInfo
  /** Records garbage collections, and charges them and the bytes allocated to the message being handled. */
  gc(options?: GcOptions): TraceInfo
  /** Shows each call, to a callback or by iteration. Events come from the event loop, never from within a call. */
  calls(query: string, callback: CallListener, options?: CallsQueryOptions): CallStream
  calls(query: string, options?: CallsQueryOptions): CallStream
  /** Shows sends, receives, spawns and exits in causal order: those that `query` matches, or all. */
  messages(query?: string, callback?: MessageListener, options?: MessagesQueryOptions): MessageStream
  messages(query: string, options: MessagesQueryOptions): MessageStream
  messages(callback: MessageListener, options?: MessagesQueryOptions): MessageStream
  messages(options: MessagesQueryOptions): MessageStream
  /**
   * Traces a method of any object on this thread, as `[wrapped]:Class.method`, which the trace session's
   * other queries can name too. The property is put back as it was on a pause or stop.
   */
  wrap<Target extends object>(object: Target, key: keyof Target, options?: WrapOptions): TraceInfo
  /** Records the calls that `query` matches. It needs the `record` option. */
  record(query?: string, options?: RecordQueryOptions): TraceInfo
  /** Has a flight recorder save what it holds, before this returns. */
  snapshot(): void

  /** The queries that are set. */
  traces(): TraceInfo[]
  /** Removes a query, given as it was returned or by its id or text; or all of them. Their figures stay. */
  clear(which?: TraceInfo | number | string): void
  /** The woven functions that a query names. */
  functions(query?: string): ListedFunction[]

  /** The figures so far; after a stop, the last ones. */
  read(options?: ReadOptions): SessionReport
  /** The figures since the start, whatever the resets, in Prometheus's text format. */
  metrics(): string
  /** Takes the timed calls since the last `drain()`. */
  drain(): EventBatch

  /** Makes the probes dormant, and keeps the figures. */
  pause(): void
  /** Ends a pause, or a stop by the `'stop'` overload policy. */
  resume(): void
  /** Changes the `level` option, on every thread. */
  setLevel(level: number): void
  addThreads(threads: Threads): void
  removeThreads(threads: Threads): void
  /** Says what these threads trace. From the first call on, a thread that has been given no flags traces nothing. */
  setFlags(threads: Threads, flags: readonly TraceFlag[], options?: FlagOptions): void

  /** The last 1,000 commands that set up this trace session. */
  history(): HistoryEntry[]
  /** Runs these entries of the history again, with the callbacks and objects that they had. */
  runHistory(entries: number | readonly number[]): Replayed
  /** Saves the history and the options as a config. It throws if the file exists, unless told what to do. */
  writeConfig(file: string | URL, options?: WriteConfigOptions): SavedConfig
  /** Runs the entries of a config, once all of it has been checked. */
  runConfig(file: string | URL, options?: RunConfigOptions): Replayed

  /** Disarms at once. It may be called again, and gives the same figures. */
  stop(options?: ReportOptions): Promise<SessionReport>
}
