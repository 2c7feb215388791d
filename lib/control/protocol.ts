/**
 * The link between a traced process and the command that reads it: UTF-8 lines over a Unix socket
 * or named pipe. A native thread serves it, so it answers while the event loop is blocked.
 *
 * The command sends one word per line. The process sends one Frame per line, as JSON.
 */
import type { CallEvent, StreamNotice } from '../session/events.js'
import type { Plan } from '../session/plan.js'
import type { Catalogue, Snapshot } from '../session/snapshot.js'

export const PROTOCOL_VERSION = 1

/** `read` is answered by a snapshot, and `functions` by a catalogue. */
export type Request = 'read' | 'functions'

/** A process says hello first. As it exits, or a signal ends it, it sends a catalogue and a last snapshot. */
export type Frame =
  | { type: 'hello'; version: number; pid: number }
  | { type: 'snapshot'; snapshot: Snapshot; last?: true }
  | { type: 'catalogue'; modules: Catalogue }
  /** Unasked, as they happen; all that are due come before a snapshot. A reader that stalls holds up a `wait` session. */
  | CallEvent
  | StreamNotice

/** The environment variable that carries a Launch, as JSON, to every Node process of a launched command. */
export const LAUNCH_VARIABLE = 'RINGTRACE_LAUNCH'

/** Beside the socket, a process whose tracer cannot start leaves a file with this suffix. */
export const FAILED_SUFFIX = '.failed'

export interface Launch {
  /** The folder that module names are relative to. */
  root: string
  /** MODULE globs of packages to weave, besides those that the plan's queries name. */
  include: string[]
  /** The trace session to arm before the first line, and the socket on which its reader listens. */
  session?: { plan: Plan; socket: string }
}
