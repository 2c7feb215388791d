/** Hands a thread's figures over by the time at which calls ended, as reading a process with `reset` would have. */
import type { Row } from '../../session/snapshot.js'
import type { Batch } from '../format.js'
import type { Figures } from './figures.js'

export interface Slicing {
  /** For a time from the recording's origin. */
  sliceOf(timeNs: number): number
  /** A slice can be given rows any number of times. */
  take(slice: number, rows: Row[]): void
}

export class Slicer {
  private slice = 0

  constructor(
    private readonly slicing: Slicing,
    private readonly thread: number,
    private readonly figures: () => Figures[],
  ) {}

  /** Gives `add` the batch in runs that each lie in one slice. Tallies have no time, and go with the last. */
  split(batch: Batch, anchorNs: number, add: (run: Batch) => void): void {
    const { length, endNs } = batch
    let from = 0
    if (length === 0) this.moveTo(this.slicing.sliceOf(anchorNs))
    for (let at = 0; at < length; at++) {
      const slice = this.slicing.sliceOf(anchorNs + endNs[at])
      if (slice === this.slice) continue
      add({ ...runOf(batch, from, at), tallies: [] })
      this.moveTo(slice)
      from = at
    }
    add(runOf(batch, from, length))
  }

  flush(): void {
    const rows = this.figures().map((figures) => figures.takeRow(this.thread))
    const active = rows.filter(({ calls, open, errors, histogram }) => calls || open || errors || histogram)
    if (active.length > 0) this.slicing.take(this.slice, active)
  }

  private moveTo(slice: number): void {
    if (slice !== this.slice) this.flush()
    this.slice = slice
  }
}

function runOf(batch: Batch, from: number, to: number): Batch {
  return {
    ...batch,
    length: to - from,
    shape: batch.shape.subarray(from),
    endNs: batch.endNs.subarray(from),
    durationNs: batch.durationNs.subarray(from),
    depth: batch.depth.subarray(from),
    costNs: batch.costNs.subarray(from),
    gcNs: batch.gcNs.subarray(from),
  }
}
