/**
 * The hot path: the stack of frames that probes share with native code.
 *
 * A token is the depth of a call's first frame. Leaving pops every frame from there up, which ends
 * the frames of several trace sessions at once, and repairs the stack after an exit that never ran.
 * Any JavaScript call can overflow the real stack, so nothing here makes one while a frame is half done.
 */
import type { Activation } from './contract.js'
import { Layout, Stride } from './layout.js'
import * as memory from './memory.js'
import { native } from './native.js'

const { ints: header, floats: headerFloats } = memory.header
const { ints: frames } = memory.frames
const { ints: cells, floats: counters } = memory.cells
const { enter: startTiming, leave: endTiming, publish: publishStaged } = native
const { imul, clz32 } = Math

/** By depth. Without a prototype, so that a gap is never looked up in one that the program has changed. */
const held: Array<Activation | undefined> = Object.setPrototypeOf([], null)

/** Only its top bits are any good, and a mask covers only those. */
function nextRandom(): number {
  header[Layout.RANDOM] = imul(header[Layout.RANDOM], 747796405) + 12345
  return header[Layout.RANDOM]
}

/**
 * Counts a call, decides whether to time it, and pushes its frame. Returns its token, or 0 if the
 * stack is full. A call within one of the same tap takes `nestedFlags`, and is not timed unless they
 * include COMPLETES.
 */
export function enter(cell: number, flags: number, nestedFlags: number): number {
  const ints = cell << Stride.CELL_INTS
  const floats = cell << Stride.CELL_FLOATS
  const mask = cells[ints + Layout.MASK]
  const random = mask === 0 ? 0 : nextRandom()
  const depth = header[Layout.DEPTH] + 1
  counters[floats + Layout.CALLS]++
  if (depth >= Layout.MAX_FRAMES) {
    counters[floats + Layout.DROPPED]++
    return 0
  }
  const chosen = cells[ints + Layout.RUNNING]++ === 0 ? flags : nestedFlags
  const frame = depth << Stride.FRAME_INTS
  header[Layout.DEPTH] = depth
  frames[frame + Layout.FRAME_CELL] = cell
  frames[frame + Layout.FRAME_FLAGS] = chosen

  let untimed = Layout.RECURSIVE
  if ((chosen & Layout.COMPLETES) !== 0) {
    if ((random & mask) === 0) {
      frames[frame + Layout.FRAME_WEIGHT] = 1 << clz32(~mask)
      startTiming()
      return depth
    }
    untimed = Layout.SKIPPED
  }
  frames[frame + Layout.FRAME_WEIGHT] = 0
  counters[floats + untimed]++
  headerFloats[Layout.DEBT] += headerFloats[Layout.UNTIMED_COST]
  return depth
}

/** Pushes a frame for a later stretch of a call that has been counted. Returns its depth, or 0. */
export function reenter(cell: number, weight: number, flags: number): number {
  const depth = header[Layout.DEPTH] + 1
  if (depth >= Layout.MAX_FRAMES) return 0
  const frame = depth << Stride.FRAME_INTS
  cells[(cell << Stride.CELL_INTS) + Layout.RUNNING]++
  header[Layout.DEPTH] = depth
  frames[frame + Layout.FRAME_CELL] = cell
  frames[frame + Layout.FRAME_FLAGS] = flags
  frames[frame + Layout.FRAME_WEIGHT] = weight
  if (weight !== 0) startTiming()
  return depth
}

/** Ends the top frame, which is at `depth`. */
export function pop(depth: number): void {
  const frame = depth << Stride.FRAME_INTS
  if (frames[frame + Layout.FRAME_WEIGHT] !== 0) endTiming()
  cells[(frames[frame + Layout.FRAME_CELL] << Stride.CELL_INTS) + Layout.RUNNING]--
  header[Layout.DEPTH] = depth - 1
}

/**
 * Lets a plain function's exit end `call`, by a frame that belongs to no tap. The token is negative,
 * which keeps it off the exit's fast path.
 */
export function hold(call: Activation): number {
  const depth = reenter(0, 0, 0)
  if (depth === 0) call.fail(undefined)
  else held[depth] = call
  return -depth
}

/** Ends the top frame if it holds a call, and returns that. */
export function release(depth: number): Activation | undefined {
  const call = held[depth]
  if (call === undefined) return undefined
  held[depth] = undefined
  pop(depth)
  return call
}

/** Ends every frame from `lowest` up, as calls that threw. */
export function unwind(lowest: number, error?: unknown): void {
  for (let depth = header[Layout.DEPTH]; depth >= lowest; depth = header[Layout.DEPTH]) {
    const call = release(depth)
    if (call !== undefined) {
      call.fail(error)
      continue
    }
    const frame = depth << Stride.FRAME_INTS
    frames[frame + Layout.FRAME_FLAGS] |= Layout.ERROR
    pop(depth)
    counters[(frames[frame + Layout.FRAME_CELL] << Stride.CELL_FLOATS) + Layout.ERRORS]++
  }
}

/** Counts a call that has finished, and publishes its measurement unless that is sampled out. */
export function record(cell: number, flags: number, start: number, measurement: number, cost = 0): void {
  const floats = cell << Stride.CELL_FLOATS
  const mask = cells[(cell << Stride.CELL_INTS) + Layout.MASK]
  counters[floats + Layout.CALLS]++
  if ((flags & Layout.ERROR) !== 0) counters[floats + Layout.ERRORS]++
  if ((flags & Layout.COMPLETES) === 0) counters[floats + Layout.RECURSIVE]++
  else if ((nextRandom() & mask) !== 0) counters[floats + Layout.SKIPPED]++
  else publish(cell, 1 << clz32(~mask), flags, start, measurement, cost)
}

/** Publishes a measurement that does not follow the stack. Times are in clock ticks; `cost` is what probes took of it. */
export function publish(
  cell: number,
  weight: number,
  flags: number,
  start: number,
  duration: number,
  cost = 0,
): void {
  header[Layout.STAGED_CELL] = cell
  header[Layout.STAGED_WEIGHT] = weight
  header[Layout.STAGED_FLAGS] = flags
  headerFloats[Layout.STAGED_START] = start
  headerFloats[Layout.STAGED_DURATION] = duration
  headerFloats[Layout.STAGED_COST] = cost
  publishStaged()
}
