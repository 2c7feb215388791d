import { allowInlining, leaveStep, plainTiming } from './inlining.js'
import { Layout } from './layout.js'
import { cells, header, now } from './memory.js'
import { native } from './native.js'

const BATCH = 256
/** Long enough for V8 to optimise the probes, as it will for any function hot enough to be skewed by them. */
const TIMED_NS = 8e6
const OTHER_NS = 1e6

const handler = plainTiming(0, Layout.SELF | Layout.COMPLETES, Layout.SELF | Layout.COMPLETES)
const leave = leaveStep
const { stamp } = native

function probeBatch(): void {
  for (let call = 0; call < BATCH; call++) leave(handler(), undefined)
}

function stampBatch(): void {
  for (let call = 0; call < BATCH; call++) stamp()
}

/**
 * Ticks per call in the fastest batch, since noise only ever adds. On a busy machine V8 may not optimise
 * in time, and subtracting that figure would wipe out real time; so it is capped at `mostReads` clock reads.
 */
function fastest(batch: () => void, forNs: number, mostReads: number): number {
  let best = mostReads * header.floats[Layout.CLOCK_COST] * BATCH
  let end = now()
  for (const deadline = end + forNs / native.nsPerTick(); end < deadline; ) {
    const start = end
    batch()
    end = now()
    best = Math.min(best, end - start)
  }
  return best / BATCH
}

let timedCostNs: number | undefined

/**
 * Measures what the probes cost on this thread, by running them on cell 0, and has native code subtract
 * that from `time`'s figures. It takes 10 ms, once. Returns the cost of a timed call in nanoseconds.
 */
export function calibrate(): number {
  if (timedCostNs !== undefined) return timedCostNs
  allowInlining(true)
  const debt = header.floats[Layout.DEBT]
  // Both paths run before either is measured, or the second would deoptimise the first.
  cells.ints[Layout.MASK] = -1
  probeBatch()
  cells.ints[Layout.MASK] = 0
  const timed = fastest(probeBatch, TIMED_NS, 3)
  cells.ints[Layout.MASK] = -1
  header.floats[Layout.UNTIMED_COST] = fastest(probeBatch, OTHER_NS, 0.3)
  // Between a call's two stamps lie the second half of one native call and the first half of the next.
  header.floats[Layout.INNER_COST] = fastest(stampBatch, OTHER_NS, 1.3)
  header.floats[Layout.TIMED_COST] = timed
  header.floats[Layout.DEBT] = debt
  timedCostNs = timed * native.nsPerTick()
  return timedCostNs
}
