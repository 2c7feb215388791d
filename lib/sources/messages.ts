/** Where the message hooks are put on, and observers come and go. */
import { readlinkSync } from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
import { isMainThread } from 'node:worker_threads'
import { offspringHooks } from '../loader/offspring.js'
import { hookIpc } from './ipc.js'
import { type Birth, hookOffspring, watchExits } from './offspring.js'
import { hookPorts } from './port-hooks.js'
import { closeShortcuts } from './shortcut.js'
import { enterToken } from './token.js'
import { type TrafficObserver, traffic } from './traffic.js'

const birth = offspringHooks.news as Birth | undefined
let isHooked = false
let unwatchExits: (() => void) | undefined

/** Only Linux tells. Elsewhere, tokens go from a parent to its child but not back. */
function parentIsNode(): boolean {
  try {
    return readlinkSync(`/proc/${process.ppid}/exe`) === process.execPath
  } catch {
    return false
  }
}

/** The threads that this one descends from, nearest first, as far as they were counting messages. */
export const ancestors: readonly number[] = birth?.ancestors ?? []

/**
 * From now on, and for good, messages are counted, so that a trace that starts later can pair them.
 * `fromStart` says that the program has not run yet. Ports made before this are never seen.
 */
export function countMessages(fromStart: boolean): void {
  if (isHooked) return
  isHooked = true
  const complete = fromStart && (isMainThread || birth?.complete === true)
  hookPorts(complete)
  hookOffspring(fromStart ? birth : undefined, complete)
  if (isMainThread && typeof process.send === 'function') {
    hookIpc(process, { child: process.pid, peer: process.ppid, complete, peerIsNode: parentIsNode() })
  }
  if (fromStart) enterToken(birth?.token)
  syncBuiltinESMExports()
}

/** Until the returned function is called. */
export function observeTraffic(observer: TrafficObserver): () => void {
  countMessages(false)
  traffic.observers = [...traffic.observers, observer]
  closeShortcuts()
  if (observer.exited) unwatchExits ??= watchExits()
  return () => {
    traffic.observers = traffic.observers.filter((other) => other !== observer)
    closeShortcuts()
    if (traffic.observers.some(({ exited }) => exited)) return
    unwatchExits?.()
    unwatchExits = undefined
  }
}
