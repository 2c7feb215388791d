/** What the routes under /api/ take and give. The server and the page both compile against it; docs/http.md is its manual. */
import type { TraceFlag } from '../query/matcher.js'
import type { Activity, ProcessActivity } from '../recording/replay/activity.js'
import type { RecordedStacks } from '../recording/replay/stacks.js'
import type { CallEvent, StreamEvent } from '../session/events.js'
import type { Overload } from '../session/plan.js'
import type { ListedFunction } from '../views/functions.js'
import type { GcReport } from '../views/gc.js'
import type { ProfileReport } from '../views/profile.js'
import type { StackReport } from '../views/stack.js'
import type { TopProcess, TopReport, TopThread } from '../views/top.js'

/** The body of every answer but 2xx. */
export interface ApiError {
  error: string
  /** For a fault in a query or `by`: which, and the index of the character. */
  field?: 'query' | 'by'
  at?: number
}

/** GET /api/state. PATCH takes `{ paused }`, where false also ends a stop by overload; or `{ level }`. */
export interface State {
  /** A recording has no live figures: its cards cover all of it, and nothing can be armed. */
  source: 'launched' | 'running' | 'recording'
  /** Milliseconds since 1970, by the server's clock. */
  timeMs: number
  paused: boolean
  overload: Overload
  budget: number
  /** The stop policy has tripped. */
  overloaded: boolean
  level: number
  /** The estimated share of the busiest thread's time that probes took in the last second; null if unknown. */
  overhead: number | null
  /** Of all cards in the last second, and since they began. */
  loss: Record<'lastSecond' | 'total', { calls: number; sampledOut: number; dropped: number }>
  targets: Target[]
  cards: Card[]
  gc: { on: boolean; by?: string }
  messages: { on: boolean; contents: boolean }
  warnings: string[]
}

export interface Target {
  /** Pids repeat across hosts. */
  id: number
  pid: number
  name: string
  via?: string
  status: 'live' | 'blocked' | 'exited' | 'lost'
  /** Such as its exit status, or why it was lost. */
  detail?: string
  /** The threads whose flags have been set. Any other traces everything. */
  flags: Array<{ thread: number; flags: TraceFlag[] }>
}

/** POST /api/cards. Without `force`, a query that matches very many functions is refused with 409. */
export interface NewCard {
  query: string
  /** An expression whose values get a heatmap. */
  by?: string
  force?: boolean
}

/** DELETE /api/cards/ID removes it. */
export interface Card extends Omit<NewCard, 'force'> {
  id: number
  matched: number
  /** While it matches nothing: says so, with suggestions. */
  warning?: string
  capture?: CaptureState
}

/** One second of a card, over all the functions, threads and processes that it matches. */
export interface Point {
  /** Of its end. */
  timeMs: number
  elapsedMs: number
  calls: number
  errors: number
  sampledOut: number
  dropped: number
  /** Null if no call was timed. */
  minNs: number | null
  meanNs: number | null
  p50Ns: number | null
  p90Ns: number | null
  p99Ns: number | null
  maxNs: number | null
  /** `[bin, calls]`; bin n holds durations from 2^(n/2) ns up to the next. */
  heat: Array<[number, number]>
  /** With `by`: `[value, calls]` for numbers, and `[key, calls]` for the rest, where null is "other". */
  values?: { numbers: Array<[number, number]>; keys: Array<[string | null, number]> }
}

/** GET /api/series?since=TIME-MS: for every card, the points after that time, and all of its time as one. */
export interface Series {
  cards: Array<{ id: number; points: Point[]; total: Point }>
}

/** GET /api/functions?query=QUERY&search=TEXT&limit=N. `search` matches anywhere in `module:name`, best first. */
export interface Functions {
  functions: ListedFunction[]
  /** Before the limit. */
  matched: number
  /** What all `matched` have in common, if each starts with `search`. */
  commonPrefix?: string
}

/** GET /api/cards/ID/callees reads them from the source. POST counts them for a moment in the running program. */
export interface Callees {
  method: 'source' | 'counted'
  /** `query` names that function alone. */
  callees: Array<{ module: string; name: string; line: number; query: string; calls?: number }>
  /** Why the list may be empty or short. */
  note?: string
}

/** PUT /api/cards/ID/capture starts anew; DELETE stops, and keeps what was caught. */
export interface NewCapture {
  thresholdNs: number
  limit: number
}

export interface CaptureState extends NewCapture {
  on: boolean
  caught: number
  dropped: number
}

/** GET /api/cards/ID/capture?after=N gives those past the first N. */
export interface Capture extends CaptureState {
  calls: CapturedCall[]
}

export type CapturedCall = Omit<Extract<CallEvent, { type: 'call' }>, 'type' | 'trace' | 'call' | 'depth'> & {
  durationNs: number
  gcNs: number
} & (
    | Pick<Extract<CallEvent, { type: 'return' }>, 'value'>
    | Pick<Extract<CallEvent, { type: 'throw' }>, 'error'>
  )

/** GET /api/top; GET /api/targets/ID/stack; POST /api/targets/ID/profile, with `{ durationMs }`. */
export type { ProfileReport, StackReport, TopReport }

/** GET /api/top on a recording: the loads are null, and what was recorded is beside them. */
export interface RecordedTopReport extends TopReport {
  processes: Array<Omit<TopProcess & ProcessActivity, 'threads'> & { threads: Array<TopThread & Activity> }>
}

/** GET /api/targets/ID/stack on a recording: each thread has `suspended` too, and may have `ended`. */
export type { RecordedStacks }

/** PUT /api/targets/ID/threads/THREAD/flags; null gives the thread all flags again. */
export interface NewFlags {
  flags: TraceFlag[] | null
}

/** PUT /api/gc, with `{ by }`, starts anew; DELETE stops. GET gives the report. */
export type { GcReport }

/**
 * PUT /api/messages, with `{ contents }`, starts; DELETE stops. GET /api/messages?after=N&limit=N gives events in
 * causal order from number `first`. Older ones have been let go.
 */
export interface Messages {
  first: number
  /** How many there have been. */
  total: number
  dropped: number
  /** The digits of the nanoseconds since 1970 from which `atNs` counts. */
  originNs: string
  events: Array<StreamEvent & { atNs: number; via?: string }>
  /** Of the threads and processes that are known by name. */
  actors: Array<{ pid: number; thread: number; via?: string; name: string }>
}
