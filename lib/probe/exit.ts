/** The exit probes of plain functions: LEAVE and FAIL of the contract. */
import { types } from 'node:util'
import { Layout, Stride } from './layout.js'
import * as memory from './memory.js'
import * as stack from './stack.js'
import { SuspendingCall } from './suspending-call.js'
import { Tap } from './tap.js'

const { ints: header } = memory.header
const { ints: frames } = memory.frames
const { pop, release, unwind } = stack
const { isPromise } = types

export function leave<T>(token: number, result: T): T {
  if (header[Layout.DEPTH] !== token || mustFollow(result)) leaveSlowly(token < 0 ? -token : token, result)
  else pop(token)
  return result
}

export function fail<T>(token: number, error: T): T {
  unwind(token < 0 ? -token : token, error)
  return error
}

/** `instanceof` would run a proxy's trap, so for an object this takes a native call. */
const mustFollow = (result: unknown): boolean =>
  typeof result === 'object' && result !== null && isPromise(result)

function leaveSlowly(lowest: number, result: unknown): void {
  for (let depth = header[Layout.DEPTH]; depth >= lowest; depth = header[Layout.DEPTH]) {
    const call = release(depth)
    const tap = Tap.at(frames[(depth << Stride.FRAME_INTS) + Layout.FRAME_CELL])
    if (call !== undefined) call.leave(result)
    else if (tap !== undefined && mustFollow(result)) new SuspendingCall(tap, 'plain', depth).leave(result)
    else pop(depth)
  }
}
