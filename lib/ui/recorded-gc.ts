import type { Recording } from '../recording/format.js'
import { replayProcess } from '../recording/replay/snapshots.js'
import { ARRIVALS_QUERY } from '../session/gc-trace.js'
import type { Snapshot } from '../session/snapshot.js'

const replayed = new WeakMap<Recording, Snapshot[]>()

/** Pauses as they were charged while it was recorded. The recording is read for them once. */
export function recordedGc(recording: Recording): Snapshot[] {
  // Only guards on calls have anything to warn of.
  const question = { traces: [{ id: 1, view: 'gc' as const, query: ARRIVALS_QUERY }], warn() {} }
  const snapshots =
    replayed.get(recording) ?? recording.processes.map((process) => replayProcess(process, question).snapshot)
  replayed.set(recording, snapshots)
  return snapshots
}
