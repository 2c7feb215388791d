/** What goes into a function's slot to arm it. */
import type { FunctionKind, Handler } from './contract.js'
import { plainTiming } from './inlining.js'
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
  if (tap.kind === 'count' || tap.kind === 'values')
    return counting((tap.cell << Stride.CELL_FLOATS) + Layout.CALLS)
  // A nested call is in its outermost call's total already.
  if (tap.kind === 'time') return timing(tap, kind, TIME_FLAGS, (TIME_FLAGS & ~Layout.TOTAL) | Layout.NESTED)
  return timing(tap, kind, LATENCY_FLAGS, recursive ? LATENCY_FLAGS : Layout.LATENCY)
}

// Each closure captures only constants, so once it is inlined its addresses are constants too.

function counting(index: number): Handler {
  return () => {
    counters[index]++
    return undefined
  }
}

function timing(tap: Tap, kind: FunctionKind, flags: number, nestedFlags: number): Handler {
  if (kind === 'plain') return plainTiming(tap.cell, flags, nestedFlags)
  return () => {
    const depth = enter(tap.cell, flags, kind === 'async' ? flags : nestedFlags)
    return depth === 0 ? undefined : new SuspendingCall(tap, kind, depth, nestedFlags).token()
  }
}
