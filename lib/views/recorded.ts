import { join } from 'node:path'
import { sizeOf } from '../session/recording-folder.js'
import type { Snapshot } from '../session/snapshot.js'
import { summarize, sumOf } from './report.js'

/** How a recording has fared. Its counts include what has since been wrapped away, or was never saved. */
export interface RecordingReport {
  /** The folder, as an absolute path. */
  out: string
  /** The names of the files that hold it now, and their size. */
  files: string[]
  bytes: number
  calls: number
  /** Messages, marks, arguments and results. */
  events: number
  /** Calls that were counted but not timed; and calls or events that were lost to overload. */
  sampledOut: number
  dropped: number
  /** How often a flight recorder has saved. */
  saves: number
  /** Why it has ended by itself, such as a full disk. */
  failure?: string
  warnings: string[]
}

export function recordingReport(snapshots: Snapshot[], out: string, names: string[]): RecordingReport {
  const rowsOf = (view: string) =>
    snapshots.flatMap(({ rows }) => rows).filter(({ label }) => label.view === view)
  const { total, sampledOut, dropped, overloaded, warnings } = summarize(snapshots, 'time', rowsOf('time'))
  const states = snapshots.flatMap(({ recording }) => recording ?? [])
  const failure = states.find((state) => state.failure)?.failure
  return {
    out,
    files: names.toSorted(),
    bytes: names.reduce((sum, name) => sum + sizeOf(join(out, name)), 0),
    calls: total,
    events: sumOf(rowsOf('calls'), 'calls'),
    sampledOut,
    dropped: dropped + sumOf(rowsOf('calls'), 'dropped'),
    saves: sumOf(states, 'saves'),
    failure,
    // A failure stops the timing as that policy does.
    warnings: overloaded && !failure ? ['overloaded: the stop policy has tripped', ...warnings] : warnings,
  }
}
