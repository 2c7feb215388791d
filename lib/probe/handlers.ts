/** What goes into a function's slot to arm it. */
import type { Activation, FunctionKind, Handler } from './contract.js'
import { Layout, Stride } from './layout.js'
import * as memory from './memory.js'
import * as stack from './stack.js'
import { SuspendingCall } from './suspending-call.js'
import type { Tap } from './tap.js'

const { floats: counters } = memory.cells
const { enter } = stack

const TIME_FLAGS = Layout.SELF | Layout.TOTAL | Layout.COMPLETES
const LATENCY_FLAGS = Layout.LATENCY | Layout.COMPLETES

/** `recursive` has a latency tap time calls within a call of the same function too. */
export function handlerFor(tap: Tap, kind: FunctionKind, recursive: boolean): Handler {
  if (tap.kind === 'count') return counting((tap.cell << Stride.CELL_FLOATS) + Layout.CALLS)
  // A nested call is in its outermost call's total already.
  if (tap.kind === 'time') return timing(tap, kind, TIME_FLAGS, TIME_FLAGS & ~Layout.TOTAL)
  return timing(tap, kind, LATENCY_FLAGS, recursive ? LATENCY_FLAGS : Layout.LATENCY)
}

// Each closure captures only constants, so once it is inlined its addresses are constants too.

function counting(index: number): Handler {
  return () => {
    counters[index]++
    return undefined
  }
}

export function plainTiming(cell: number, flags: number, nestedFlags: number): () => number {
  return () => enter(cell, flags, nestedFlags)
}

function timing(tap: Tap, kind: FunctionKind, flags: number, nestedFlags: number): Handler {
  if (kind === 'plain') return plainTiming(tap.cell, flags, nestedFlags)
  return () => {
    const depth = enter(tap.cell, flags, nestedFlags)
    if (depth === 0) return undefined
    const call = new SuspendingCall(tap, kind, depth)
    if (kind !== 'async') call.suspend()
    return call
  }
}

/** One handler for a function that several taps watch. */
export function combine(handlers: Handler[], kind: FunctionKind): Handler | undefined {
  if (handlers.length < 2) return handlers[0]
  if (kind === 'plain') {
    return (...args) => {
      let first: ReturnType<Handler>
      for (let index = 0; index < handlers.length; index++) {
        const token = handlers[index](...args)
        first ||= token
      }
      return first
    }
  }
  return (...args) => {
    const calls = handlers
      .map((handler) => handler(...args) as Activation | undefined)
      .filter((call) => !!call)
    return calls.length < 2 ? calls[0] : new Activations(calls)
  }
}

/** Frames are pushed in the calls' order, and so must be popped against it. */
class Activations implements Activation {
  private readonly reversed: Activation[]

  constructor(private readonly calls: Activation[]) {
    this.reversed = calls.toReversed()
  }

  suspend(): void {
    for (const call of this.reversed) call.suspend()
  }

  resume(): void {
    for (const call of this.calls) call.resume()
  }

  leave(result: unknown): void {
    for (const call of this.reversed) call.leave(result)
  }

  fail(error: unknown): void {
    for (const call of this.reversed) call.fail(error)
  }
}
