import type { Catalogue, Snapshot } from '../session/snapshot.js'

/** All that a target has to tell. */
export interface Reading {
  snapshots: Snapshot[]
  /** The span of the whole trace, which no snapshot knows when processes come and go. Else 0. */
  elapsedNs: number
  /** The functions that could have been traced, and whether there were too many to keep them all. */
  catalogue: Catalogue
  catalogueCut: boolean
  /** About the target itself, such as a process that was lost. */
  warnings: string[]
}

/** How the command is to end. */
export type Ending = { code: number } | { signal: NodeJS.Signals }

/** A source of snapshots and events. It knows nothing of views, and they know nothing of it. */
export interface Target {
  /** Settles when there is first something to trace, which may be never. `--duration` runs from then. */
  started: Promise<void>
  /** Settles when there is nothing left to trace. */
  ended: Promise<Ending>
  /** The latest figures, without asking for any. */
  peek(): Snapshot[]
  /** Ends the trace, though not what is traced. */
  finish(): Promise<Reading>
  close(): void
}
