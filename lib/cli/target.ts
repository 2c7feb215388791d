import type { Peer } from '../control/peer.js'
import type { Plan } from '../session/plan.js'
import type { Snapshot } from '../session/snapshot.js'
import type { RootedCatalogue } from '../views/functions.js'
import type { ProcessSnapshot } from '../views/processes.js'

/** All that a target has to tell. */
export interface Reading {
  snapshots: ProcessSnapshot[]
  /** The span of the whole trace, which no snapshot knows when processes come and go. Else 0. */
  elapsedNs: number
  /** The functions that could have been traced, and whether there were too many to keep them all. */
  catalogue: RootedCatalogue
  catalogueCut: boolean
  /** About the target itself, such as a process that was lost. */
  warnings: string[]
}

/** How the command is to end. */
export type Ending = { code: number } | { signal: NodeJS.Signals }

export interface LaunchOptions {
  plan: Plan
  profileIntervalUs?: number
}

export interface PeerSink {
  /** It is called before any later frame is read, so an `onFrame` that it sets misses none. */
  onPeer(peer: Peer): void
  /** For a launched process that connected, but ended or failed before it was ready. */
  onUnready?(peer: Peer): void
}

/** Where processes come from: a launched command, or those that were running. */
export interface PeerSource {
  launched: boolean
  /** The launched command has exited, all that `--pid` names are gone, or the operator has pressed Ctrl-C. */
  ended: Promise<Ending>
  /** About processes that could not be reached. */
  warnings(): string[]
  /** Hangs up on every process. */
  close(): void
}

/** A source of snapshots and events. It knows nothing of views, and they know nothing of it. */
export interface Target {
  /** The command started it, and so stays until it has ended. */
  launched: boolean
  /** Settles when there is first something to trace, which may be never. `--duration` runs from then. */
  started: Promise<void>
  /** Settles when there is nothing left to trace. */
  ended: Promise<Ending>
  /** The latest figures, without asking for any. */
  peek(): Snapshot[]
  /** What is known so far; if asked, with the functions that are loaded now. */
  read(withCatalogue: boolean): Promise<Reading>
  /** Ends the trace, though not what is traced. */
  finish(): Promise<Reading>
  close(): void
}
