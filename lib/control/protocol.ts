/**
 * The link between a traced process and the command that reads it: UTF-8 lines over a Unix socket
 * or named pipe. A native thread serves it, so it answers while the event loop is blocked.
 *
 * The command sends one Request per line, of at most 1 MB. The process sends one Frame per line, as JSON,
 * and answers each request with one frame, in order. A connection has at most one trace session, which
 * ends with it. Anything malformed gets an error frame and ends the connection.
 */
import type { StreamEvent, StreamNotice } from '../session/events.js'
import type { ProcessLoad, ThreadLoad, ThreadProfile, ThreadStack } from '../session/inspection.js'
import type { Plan, SharedPlan } from '../session/plan.js'
import type { RecordingSettings } from '../session/recording.js'
import type { Catalogue, Snapshot } from '../session/snapshot.js'
import type { CounterTable } from '../spans/rules/types.js'

export const PROTOCOL_VERSION = 1

export type Request =
  /** First, unless the process was launched by the command. It is answered by `ok`, as are the next three. */
  | `hello ${typeof PROTOCOL_VERSION} ${Json<Client>}`
  /** The overload policy is by its index in OVERLOADS; then comes the budget. */
  | `start ${number} ${number} ${Json<SharedPlan>}`
  | `plan ${Json<SharedPlan>}`
  /** Before `start`, to have that trace session recorded; it takes a `recordingText`, and is answered by `ok`. */
  | `record ${string}`
  /** Saves every flight recorder of the process, whoever started it. */
  | 'save'
  /** Ends the recording, and is answered by `ok` once all of it has been written or sent. */
  | 'record-end'
  | 'clock'
  /** Ends a stop by the overload policy. */
  | 'resume'
  /** A snapshot; after `reset`, the figures start again from zero. */
  | 'read'
  | 'reset'
  /** A catalogue. */
  | 'functions'
  | 'sessions'
  /** What span rules have counted under a key, or under all if it is empty. The second deletes what it gives. */
  | `${'counters' | 'counters-delete'} ${string}`
  /** Each thread's load, and where it is. */
  | 'threads'
  | 'stacks'
  /** `profile-start` takes the sampling interval in microseconds. The profile ends with the connection at the latest. */
  | `profile-start ${number}`
  /** Ends the profile, if there is one, and lets go of the samples that were not read. */
  | 'profile-stop'
  /** The samples since the start or the last `profile`. */
  | 'profile'

type Json<_Shape> = string

/** Who is tracing, by their own account. */
export interface Client {
  user: string
  pid: number
  command: string
}

/** What a process that listens says of itself. */
export interface ProcessInfo {
  host: string
  name: string
  command: string
  ppid: number
  node: string
  /** The folder that its module names are relative to. */
  root: string
  /** Milliseconds since 1970. */
  startedAt: number
}

/** A process says hello first, unasked. As it exits it sends a last catalogue and a last snapshot, unasked too. */
export type Frame =
  | { type: 'hello'; version: number; pid: number; info?: ProcessInfo }
  | { type: 'ok' }
  | { type: 'counters'; table: CounterTable }
  | { type: 'saved'; recorders: number }
  /** The digits of the nanoseconds since 1970. */
  | { type: 'clock'; timeNs: string }
  /** Unasked: one chunk of a recording that has no folder, in base64. */
  | { type: 'chunk'; data: string }
  | { type: 'error'; message: string }
  | { type: 'snapshot'; snapshot: Snapshot; last?: true }
  | { type: 'catalogue'; modules: Catalogue; last?: true }
  | { type: 'threads'; process: ProcessLoad; threads: ThreadLoad[] }
  | { type: 'stacks'; threads: ThreadStack[] }
  /** With `last`, it is sent unasked as a thread or the process ends. `unanswered` threads are in native code. */
  | { type: 'profile'; threads: ThreadProfile[]; unanswered?: number[]; last?: true }
  /** Both strings are JSON that some client sent, and may be anything. `client` is '' for the program's own. */
  | { type: 'sessions'; threads: number[]; sessions: Array<{ id: number; client: string; plan: string }> }
  /** Unasked, as they happen; all that are due come before a snapshot. A reader that stalls holds up a `wait` session. */
  | StreamEvent
  | StreamNotice

/** The environment variable that carries a Launch, as JSON, to every Node process of a launched command. */
export const LAUNCH_VARIABLE = 'RINGTRACE_LAUNCH'

/** For the preload: packages to weave, separated by commas; and the name that `--name` finds the process by. */
export const INCLUDE_VARIABLE = 'RINGTRACE_INCLUDE'
export const NAME_VARIABLE = 'RINGTRACE_NAME'

/** Beside the socket, a process whose tracer cannot start leaves a file with this suffix. */
export const FAILED_SUFFIX = '.failed'

export interface Launch {
  /** The folder that module names are relative to. */
  root: string
  /** MODULE globs of packages to weave, besides those that the plan's queries name. */
  include: string[]
  /** The trace session to arm before the first line, and the socket on which its reader listens. */
  session?: { plan: Plan; socket: string; profileIntervalUs?: number; recording?: RecordingSettings }
}
