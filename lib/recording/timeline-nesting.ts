/**
 * Moves the ends of spans just enough that they nest as their depths say.
 *
 * The writer converts ticks to time as it drains, at a rate that it keeps measuring. A caller is drained later than its
 * callees, so it can seem to begin some nanoseconds after the first of them. Durations are left as they were.
 */
import type { Shape } from './format.js'

/** More than this is no error of conversion, but a step of the wall clock or a span that is missing. */
const JITTER_NS = 5000
/** Of the levels that one chunk hands on to the next. */
const MAX_LEVELS_KEPT = 64

/** Spans that followed one another at one depth, under one caller that has yet to end. */
interface Run {
  depth: number
  caller: number
  start: number
  end: number
}

export class Nesting {
  /** Of the span last given to `fit`. */
  start = 0
  end = 0
  /** By rising depth. Those from `size` on are spare. */
  private readonly runs: Run[]
  private size: number
  private lastTap: number

  /** It goes on from where the previous chunk left off. */
  constructor(previous?: Nesting) {
    this.runs = (previous?.runs ?? []).map((run) => ({ ...run }))
    this.size = this.runs.length
    this.lastTap = previous?.lastTap ?? 0
  }

  /** Spans must come in the order of the recording. */
  fit({ tap, caller, weight }: Shape, depth: number, recordedStart: number, recordedEnd: number): void {
    const { runs } = this
    let { size } = this
    let start = recordedStart
    let end = recordedEnd
    const lastEnd = size > 0 ? runs[size - 1].end : Number.NEGATIVE_INFINITY
    if (depth === 0) {
      // The duration of a call that suspended is net of its probes, but it lasted to the end of its last stretch.
      this.start = start
      this.end = this.lastTap === tap.id && lastEnd > end ? lastEnd : end
      return
    }
    while (size > 0 && runs[size - 1].depth > depth) size--
    // Under sampling, the run could belong to an earlier call that has no span.
    if (size < this.size && runs[size].caller === tap.id && weight <= 1) {
      const first = runs[size].start
      if (first < start && start - first < JITTER_NS) start = first
    }
    const before = size > 0 ? runs[size - 1] : undefined
    if (before !== undefined && before.end > start && before.end - start < JITTER_NS) start = before.end
    if (lastEnd >= end && lastEnd - end < JITTER_NS) end = lastEnd + 1
    if (end <= start) end = start + 1

    const callerId = caller === undefined ? 0 : caller.id
    if (size === runs.length) runs.push({ depth, caller: callerId, start, end })
    const isSibling = before?.depth === depth
    const run = isSibling ? before : runs[size++]
    if (!isSibling || run.caller !== callerId) run.start = start
    run.depth = depth
    run.caller = callerId
    run.end = end
    this.size = size
    this.lastTap = tap.id
    this.start = start
    this.end = end
  }

  /** At the end of a chunk, keeps only what the next one needs. */
  trim(): this {
    this.runs.length = this.size
    this.runs.splice(0, this.size - MAX_LEVELS_KEPT)
    return this
  }
}
