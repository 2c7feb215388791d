/** Adds up one thread's spans as native/core/session.h adds up its records. It is the hot path of reading. */
import type { View } from '../../session/plan.js'
import type { Label } from '../../session/snapshot.js'
import { type Batch, Flag, type RecordedTap, type Shape } from '../format.js'
import { CalleeTime } from './callee-time.js'
import { Figures } from './figures.js'

/** More than a thread has frames, which only a damaged recording has. */
const MOST_RUNNING = 65_536

export interface FoldOptions {
  view: View
  /** `latency`: time recursive calls too. */
  recursive?: boolean
  /** Whether all calls of this function are shown. */
  shows(label: Label): boolean
}

export interface FoldedTap {
  /** As recorded. */
  label: Label
  /** Its counts are kept whether or not it is shown. */
  figures: Figures
  isShown: boolean
  /** Those of its shapes' flags that tell what kind of function it is. */
  stretchFlags: number
  callees: CalleeTime
}

/** What the spans of one shape add up to, in one batch. */
interface Sum {
  tap: FoldedTap
  caller: FoldedTap | undefined
  weight: number
  count: number
  netNs: number
  /** What there is to do for each span, besides adding it up. */
  work: number
}

const Work = { LATENCY: 1, GC: 2, VALUE: 4, HIDDEN: 8, OF_HIDDEN_CALLER: 16, RUNNING: 32 } as const

export class ThreadFold {
  readonly taps = new Map<number, FoldedTap>()
  /** The calls that were on the stack at the end, innermost first. */
  readonly running: Array<{ depth: number; tap: FoldedTap }> = []

  constructor(private readonly options: FoldOptions) {}

  add(batch: Batch): void {
    const sums = batch.shapes.map((shape) => this.sumFor(shape))
    this.addSpans(batch, sums)
    for (let at = 0; at < sums.length; at++) this.addSum(sums[at], batch.shapes[at].flags)
    for (const { tap, errors, sampledOut, dropped, recursive, open } of batch.tallies) {
      const { figures } = this.tapOf(tap)
      figures.errors += errors
      figures.sampledOut += sampledOut
      figures.dropped += dropped
      figures.recursive += recursive
      figures.open += open
    }
  }

  private addSpans({ length, shape, durationNs, costNs, gcNs, depth }: Batch, sums: Sum[]): void {
    for (let at = 0; at < length; at++) {
      const sum = sums[shape[at]]
      const { work } = sum
      sum.count++
      sum.netNs += durationNs[at] - costNs[at]
      if (work === 0) continue
      if (work & Work.LATENCY) {
        sum.tap.figures.addLatency(durationNs[at], work & Work.GC ? gcNs[at] : 0, sum.weight)
      } else if (work & Work.VALUE) {
        sum.tap.figures.addValue(durationNs[at], sum.weight)
      } else if (work & Work.HIDDEN) {
        passOn(sum, depth[at])
      } else if (work & Work.OF_HIDDEN_CALLER) {
        sum.caller?.callees.add(depth[at], (durationNs[at] - costNs[at]) * sum.weight)
      }
      if (work & Work.RUNNING && depth[at] > 0 && this.running.length < MOST_RUNNING)
        this.running.push({ depth: depth[at], tap: sum.tap })
    }
  }

  private addSum({ tap, caller, weight, count, netNs }: Sum, flags: number): void {
    const { figures } = tap
    if (flags & Flag.COMPLETES) {
      if (flags & Flag.ERROR) figures.errors += count
      if (this.isRecursive(flags)) figures.recursive += count
      else figures.timed += count
    }
    if (this.options.view !== 'time' || !tap.isShown) return
    if (flags & Flag.TOTAL) figures.totalNs += netNs * weight
    if (flags & Flag.SELF) figures.selfNs += netNs * weight
    if (caller?.isShown) caller.figures.selfNs -= netNs * weight
  }

  private isRecursive(flags: number): boolean {
    return this.options.view === 'latency' && !this.options.recursive && (flags & Flag.NESTED) !== 0
  }

  private sumFor({ tap: own, caller: callers, flags, weight }: Shape): Sum {
    const { view } = this.options
    const tap = this.tapOf(own)
    const caller = callers && this.tapOf(callers)
    if (!(flags & (Flag.COMPLETES | Flag.OPEN))) tap.stretchFlags |= flags
    let work = flags & Flag.OPEN ? Work.RUNNING : 0
    const isLatency =
      view === 'latency' ? flags & Flag.COMPLETES && !this.isRecursive(flags) : flags & Flag.LATENCY
    if (view === 'time' && own.label.view === 'time') {
      if (!tap.isShown) work |= Work.HIDDEN
      else if (caller && !caller.isShown) work |= Work.OF_HIDDEN_CALLER
    } else if (tap.isShown && flags & Flag.VALUE) {
      work |= Work.VALUE
    } else if (tap.isShown && isLatency) {
      work |= Work.LATENCY | (flags & Flag.GC ? Work.GC : 0)
    }
    // A fraction from the start, or V8 would change the object's layout when the sum outgrows a small integer.
    return { tap, caller, weight, count: 0, netNs: -0, work }
  }

  private tapOf({ id, label }: RecordedTap): FoldedTap {
    let tap = this.taps.get(id)
    if (tap === undefined) {
      const { view, shows } = this.options
      const figures = new Figures({ ...label, view })
      tap = { label, figures, isShown: shows(label), stretchFlags: 0, callees: new CalleeTime() }
      this.taps.set(id, tap)
    }
    return tap
  }
}

/** A call that is not shown leaves its time to its caller, all but what it spent in calls that are. */
function passOn({ tap, caller }: Sum, depth: number): void {
  if (depth === 0) return
  const ns = tap.callees.take(depth)
  if (caller?.isShown) caller.figures.selfNs -= ns
  else caller?.callees.add(depth, ns)
}
