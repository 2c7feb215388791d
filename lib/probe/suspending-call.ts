import { types } from 'node:util'
import type { Activation, FunctionKind } from './contract.js'
import { Layout, Stride } from './layout.js'
import * as memory from './memory.js'
import { native } from './native.js'
import { now, whenSettled } from './settlement.js'
import { pop, reenter, unwind } from './stack.js'
import type { Tap } from './tap.js'

const { ints: header, floats: headerFloats } = memory.header
const { ints: frames, floats: frameFloats } = memory.frames
const { floats: counters } = memory.cells
const { publish } = native
const { isPromise } = types

/**
 * A call that outlives its first frame: an async function, a generator, or a plain function that
 * returns a promise. Each stretch for which it runs has a frame, which gives self time and lets
 * recursion be told from overlap. One last record gives the duration of the whole.
 */
export class SuspendingCall implements Activation {
  private readonly weight: number
  private readonly stretchFlags: number
  private readonly lastFlags: number
  private readonly start: number
  /** The probes' cost within its stretches. */
  private debt = 0
  private lostStretch = false
  private ended = false

  /** Takes over the top frame. `depth` is that frame's, and afterwards 0 whenever the call is suspended. */
  constructor(
    private readonly tap: Tap,
    private readonly kind: FunctionKind,
    private depth: number,
  ) {
    const frame = depth << Stride.FRAME_INTS
    const start = (depth << Stride.FRAME_FLOATS) + Layout.FRAME_START
    const flags = frames[frame + Layout.FRAME_FLAGS]
    // While a generator is suspended, the time is its consumer's.
    const yields = kind === 'generator' || kind === 'asyncGenerator'
    this.weight = frames[frame + Layout.FRAME_WEIGHT]
    this.start = frameFloats[start]
    this.stretchFlags = flags & (yields ? Layout.SELF | Layout.TOTAL : Layout.SELF)
    this.lastFlags = flags & ~this.stretchFlags
    frames[frame + Layout.FRAME_FLAGS] = this.stretchFlags
    if (this.stretchFlags === 0) {
      frames[frame + Layout.FRAME_WEIGHT] = 0
      frameFloats[start] = 0
    }
  }

  suspend(): void {
    const { depth } = this
    if (depth === 0) return
    if (header[Layout.DEPTH] > depth) unwind(depth + 1)
    if (this.weight !== 0 && this.stretchFlags !== 0) {
      this.debt += headerFloats[Layout.DEBT] - frameFloats[(depth << Stride.FRAME_FLOATS) + Layout.FRAME_DEBT]
    }
    header[Layout.LOST_STRETCH] = 0
    if (header[Layout.DEPTH] === depth) pop(depth)
    this.depth = 0
    if (header[Layout.LOST_STRETCH] !== 0) this.lostStretch = true
  }

  resume(): void {
    if (this.depth !== 0 || this.ended) return
    this.depth = reenter(this.tap.cell, this.stretchFlags === 0 ? 0 : this.weight, this.stretchFlags)
  }

  leave(result: unknown): void {
    if (!this.end()) return
    const settles = this.kind === 'async' || this.kind === 'plain'
    if (settles && typeof result === 'object' && isPromise(result)) {
      whenSettled(result, this.kind === 'async', (failed, _outcome, end) => this.record(failed, end))
    } else {
      this.record(false, this.weight === 0 ? 0 : now())
    }
  }

  fail(): void {
    if (this.end()) this.record(true, this.weight === 0 ? 0 : now())
  }

  private end(): boolean {
    if (this.ended) return false
    this.suspend()
    this.ended = true
    return true
  }

  private record(failed: boolean, end: number): void {
    const floats = this.tap.cell << Stride.CELL_FLOATS
    if (failed) counters[floats + Layout.ERRORS]++
    if (this.weight === 0) return
    if (this.lostStretch) {
      counters[floats + Layout.DROPPED]++
      return
    }
    header[Layout.STAGED_CELL] = this.tap.cell
    header[Layout.STAGED_WEIGHT] = this.weight
    header[Layout.STAGED_FLAGS] = failed ? this.lastFlags | Layout.ERROR : this.lastFlags
    headerFloats[Layout.STAGED_START] = this.start
    headerFloats[Layout.STAGED_DURATION] = end - this.start - this.debt
    publish()
  }
}
