import type { FunctionKind, FunctionTable } from '../probe/contract.js'
import type { Trace, View } from './plan.js'
import type { RecordingState } from './recording.js'

/** The state of one trace session in one process. Views turn a list of these into reports. */
export interface Snapshot {
  pid: number
  /** Since the start of the trace session, or its last reset. */
  elapsedNs: number
  clock: 'counter' | 'monotonic'
  /** The `stop` policy has tripped, and timing waits for a resume. */
  overloaded: boolean
  /** Live threads that have not reached their event loop since the plan changed. */
  pendingThreads: number[]
  /** Only functions that were called have a row: one per view and thread. */
  rows: Row[]
  notes: Note[]
  recording?: RecordingState
}

/** `module`, `name`, `line` and `column` together identify a function across threads and processes. */
export interface Label {
  view: View
  module: string
  name: string
  line: number
  column: number
  /** The function could only be wrapped, so calls that do not go through its property are not seen. */
  wrapped?: true
  /** In a recording: how the function was declared. */
  params?: string[]
  kind?: FunctionKind
  /** The id of the trace that has this row to itself. */
  trace?: number
  /** The text of the `--by` expression, if the function has a row for each of its values. */
  by?: string
  /**
   * The value, in a short form: a string as it is, and anything else as JavaScript would write it. In `values`, finite
   * numbers have no key: they share one row, whose histogram holds them.
   */
  key?: string
  /** `other` is the row of all keys past the cap, and `failed` that of calls where the expression failed. */
  keyKind?: 'string' | 'value' | 'other' | 'failed'
}

/** For timing views, calls = timed + sampledOut + dropped + recursive + open. */
export interface Row {
  label: Label
  /** -1 stands for ended threads that were merged to bound memory. */
  thread: number
  calls: number
  /** Exact, whether or not the call was timed. */
  errors: number
  timed: number
  sampledOut: number
  dropped: number
  /** `latency`: calls made within a call of the same function, and so not timed. */
  recursive: number
  /** Calls that have not finished. After a reset it is the change in that number, and can be negative. */
  open: number
  /** `time`: scaled up where sampled, and net of the probes' cost, so either can be slightly negative. */
  selfNs: number
  totalNs: number
  /** `latency`, once a call has been timed; and the numbers of `values`, where `timed` counts those that it holds. */
  histogram?: Distribution
  /** `latency`, if there was any: garbage collection within the timed calls, scaled up; and within the slowest. */
  gcNs?: number
  slowestGcNs?: number
}

/** Weights undo sampling: a call timed at 1 in N weighs N. */
export interface Distribution {
  weight: number
  min: number
  max: number
  mean: number
  /** The weighted sum of squared differences from the mean. */
  m2: number
  /** `[value, weight]` by rising value, within 1% of each value held; equal buckets have equal values. */
  buckets: Array<[number, number]>
}

/** What threads tell about a trace session. Several threads and processes can say the same thing. */
export type Note =
  /** `functions` of `module` match some query of `view`; `traces` are the queries that matched there. */
  | { type: 'matched'; view: View; module: string; functions: number; traces: number[] }
  /** The `within` of this trace names some function. */
  | { type: 'matchedOuter'; trace: number }
  /** The calibrated cost of one timed call, which `time` subtracts. */
  | { type: 'probeCost'; thread: number; ns: number }
  /** In a recording. */
  | { type: 'thread'; thread: number; name: string }
  /** In a recording: a worker that ended before it did. */
  | { type: 'threadEnd'; thread: number }
  /** In a recording: a query that the API added after it had begun. */
  | { type: 'trace'; trace: Trace }
  | { type: 'warning'; text: string }

/** Every woven module of a process. */
export type Catalogue = Array<{ path: string; table: FunctionTable }>
