import type { FunctionKind } from './contract.js'
import { Layout, Stride } from './layout.js'
import * as memory from './memory.js'
import { NOW, OpenCall } from './open-call.js'
import { pop, publish, reenter, unwind } from './stack.js'
import type { Tap } from './tap.js'

const { ints: header, floats: headerFloats } = memory.header
const { ints: frames, floats: frameFloats } = memory.frames
const { floats: counters } = memory.cells

/**
 * A timed call that outlives its first frame: an async function, a generator, or a plain function that
 * returns a promise. Each stretch for which it runs has a frame, which gives self time and lets
 * recursion be told from overlap. One last record gives the duration of the whole.
 */
export class SuspendingCall extends OpenCall {
  private readonly weight: number
  private readonly stretchFlags: number
  private readonly lastFlags: number
  private readonly start: number
  /** The probes' cost within its stretches. */
  private debt = 0
  private lostStretch = false
  private finished = false
  /** The call of the same tap that made this one, and the one that was running when this one resumed. */
  private outer: SuspendingCall | undefined
  private interrupted: SuspendingCall | undefined

  /**
   * Takes over the top frame, which is at `depth`. An async call is recursive only if it finishes before the
   * call that made it, which a job that restarts itself does not; it then takes `nestedFlags`.
   */
  constructor(
    private readonly tap: Tap,
    kind: FunctionKind,
    private depth: number,
    private readonly nestedFlags = 0,
  ) {
    super(kind)
    const frame = depth << Stride.FRAME_INTS
    const start = (depth << Stride.FRAME_FLOATS) + Layout.FRAME_START
    const flags = frames[frame + Layout.FRAME_FLAGS]
    // While a generator is suspended, the time is its consumer's.
    const yields = kind === 'generator' || kind === 'asyncGenerator'
    this.weight = frames[frame + Layout.FRAME_WEIGHT]
    this.start = frameFloats[start]
    this.stretchFlags = flags & (yields ? Layout.SELF | Layout.TOTAL : Layout.SELF)
    this.lastFlags = flags & ~this.stretchFlags
    this.interrupted = tap.running as SuspendingCall | undefined
    this.outer = kind === 'async' ? this.interrupted : undefined
    tap.running = this
    frames[frame + Layout.FRAME_FLAGS] = this.stretchFlags
    if (this.stretchFlags === 0) {
      frames[frame + Layout.FRAME_WEIGHT] = 0
      frameFloats[start] = 0
    }
  }

  protected paused(): void {
    const { depth } = this
    this.tap.running = this.interrupted
    this.interrupted = undefined
    if (depth === 0) return
    if (header[Layout.DEPTH] > depth) unwind(depth + 1)
    if (this.weight !== 0 && this.stretchFlags !== 0) {
      this.debt += headerFloats[Layout.DEBT] - frameFloats[(depth << Stride.FRAME_FLOATS) + Layout.FRAME_DEBT]
    }
    header[Layout.LOST_STRETCH] = 0
    if (header[Layout.DEPTH] === depth) pop(depth)
    if (header[Layout.LOST_STRETCH] !== 0) this.lostStretch = true
  }

  protected resumed(): void {
    this.depth = reenter(this.tap.cell, this.stretchFlags === 0 ? 0 : this.weight, this.stretchFlags)
    this.interrupted = this.tap.running as SuspendingCall | undefined
    this.tap.running = this
  }

  settled(failed: boolean, _outcome: unknown, end: number): void {
    const floats = this.tap.cell << Stride.CELL_FLOATS
    const flags = this.outer?.finished === false ? this.nestedFlags & ~this.stretchFlags : this.lastFlags
    this.finished = true
    this.outer = undefined
    if (failed) counters[floats + Layout.ERRORS]++
    if ((this.lastFlags & ~flags & Layout.COMPLETES) !== 0) {
      counters[floats + Layout.RECURSIVE]++
      if (this.weight === 0) counters[floats + Layout.SKIPPED]--
    } else if (this.lostStretch) {
      this.abandoned()
    } else if (this.weight !== 0) {
      const duration = (end === NOW ? memory.now() : end) - this.start
      publish(
        this.tap.cell,
        this.weight,
        failed ? flags | Layout.ERROR : flags,
        this.start,
        duration,
        this.debt,
      )
    }
  }

  abandoned(): void {
    if (this.weight !== 0) counters[(this.tap.cell << Stride.CELL_FLOATS) + Layout.DROPPED]++
  }
}
