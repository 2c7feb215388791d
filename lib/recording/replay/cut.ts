/** A recording as it would be if it had been stopped sooner. */
import {
  type Batch,
  type EventsChunk,
  Flag,
  type RecordedProcess,
  type Recording,
  type Tally,
} from '../format.js'

const OF_ITS_END = Flag.COMPLETES | Flag.ERROR | Flag.LATENCY | Flag.GC
const NOTHING = { errors: 0, sampledOut: 0, dropped: 0, recursive: 0, open: 0 }

/** A tally has no time of its own. Open calls are known better by their spans. */
function shareOf({ tap, errors, sampledOut, dropped, recursive, open }: Tally, share: number): Tally {
  const part = (count: number): number => Math.round(count * share)
  return {
    tap,
    errors: part(errors),
    sampledOut: part(sampledOut),
    dropped: part(dropped),
    recursive: part(recursive),
    open: tap.label.view === 'time' ? 0 : part(open),
  }
}

/** `cutNs` is from the batch's anchor, and `share` is how much of the batch's time lies before it. */
function cut(batch: Batch, cutNs: number, share: number): Batch {
  const { shape, endNs, durationNs, depth, costNs, gcNs } = batch
  const shapes = [...batch.shapes]
  const tallies = batch.tallies.map((tally) => shareOf(tally, share))
  let length = 0
  for (let at = 0; at < batch.length; at++) {
    const own = shapes[shape[at]]
    // A value has the time of the entry before it.
    if (endNs[at] > cutNs) {
      const ranNs = durationNs[at] - (endNs[at] - cutNs)
      if (ranNs <= 0 || own.tap.label.view !== 'time') continue
      if (own.flags & (Flag.COMPLETES | Flag.OPEN)) tallies.push({ ...NOTHING, tap: own.tap, open: 1 })
      if (depth[at] === 0) continue
      shape[at] = shapes.push({ ...own, flags: (own.flags & ~OF_ITS_END) | Flag.OPEN }) - 1
      costNs[at] = Math.round((costNs[at] * ranNs) / durationNs[at])
      durationNs[at] = ranNs
      endNs[at] = cutNs
    }
    shape[length] = shape[at]
    endNs[length] = endNs[at]
    durationNs[length] = durationNs[at]
    depth[length] = depth[at]
    costNs[length] = costNs[at]
    gcNs[length++] = gcNs[at]
  }
  return { ...batch, shapes, length, tallies, events: batch.events.filter(({ timeNs }) => timeNs <= cutNs) }
}

/** Chunks past the cut are read too: a call that was open then is in the chunk where it ended. */
function cutProcess(process: RecordedProcess, untilNs: number): RecordedProcess {
  if (untilNs >= process.endNs) return process
  const cutChunk = (chunk: EventsChunk, at: number, chunks: EventsChunk[]): EventsChunk => {
    const { thread, anchorNs } = chunk
    const lastsNs = Math.max(1, (chunks[at + 1]?.anchorNs ?? process.endNs) - anchorNs)
    const share = Math.min(1, Math.max(0, (untilNs - anchorNs) / lastsNs))
    return { thread, anchorNs, read: () => cut(chunk.read(), untilNs - anchorNs, share) }
  }
  const threads = new Map([...process.threads].map(([thread, chunks]) => [thread, chunks.map(cutChunk)]))
  return { ...process, threads, endNs: untilNs, end: { reason: 'stopped' } }
}

export function firstPartOf(recording: Recording, durationNs: number): Recording {
  const startNs = recording.processes.reduce((first, { startNs }) => Math.min(first, startNs), Infinity)
  const untilNs = Math.round(startNs + durationNs)
  return {
    originNs: recording.originNs,
    processes: recording.processes.flatMap((own) => (own.startNs <= untilNs ? cutProcess(own, untilNs) : [])),
    warnings: () => recording.warnings(),
  }
}
