/**
 * Tells when a native promise settles, without the program being able to notice.
 *
 * `then` would mark the promise as handled and hide an unhandled rejection, so this listens with V8's
 * promise hook instead. The hook is on only while some promise is being watched.
 */
import type { PromiseHooks } from 'node:v8'
import { Layout } from './layout.js'
import { header } from './memory.js'
import { native } from './native.js'

/** `end` is in clock ticks. */
export type SettlementListener = (failed: boolean, outcome: unknown, end: number) => void

const PENDING = 0
const REJECTED = 2

const { apply } = Reflect
const { getPrototypeOf, hasOwn } = Object
const promisePrototype = Promise.prototype
const { then } = promisePrototype
const resolved = Promise.resolve()

// Weak, so that the program's own live promises bound it.
let watched = new WeakMap<Promise<unknown>, SettlementListener[]>()
let waiting = 0
let stopHook: (() => void) | undefined

export function now(): number {
  native.stamp()
  return header.floats[Layout.NOW]
}

/** The hook runs just before the state changes, and also when a promise merely adopts another. */
function onResolve(promise: Promise<unknown>): void {
  if (waiting === 0 || !watched.has(promise)) return
  const end = now()
  apply(then, resolved, [
    () => {
      const listeners = watched.get(promise)
      const state = native.promiseState(promise)
      if (listeners === undefined || state === PENDING) return
      watched.delete(promise)
      waiting--
      for (const listener of listeners) listener(state === REJECTED, native.promiseResult(promise), end)
    },
  ])
}

/** `adopted` says that the program is about to handle the promise anyway, which allows a cheaper way. */
export function whenSettled(promise: Promise<unknown>, adopted: boolean, listener: SettlementListener): void {
  const state = native.promiseState(promise)
  if (state !== PENDING) {
    listener(state === REJECTED, native.promiseResult(promise), now())
  } else if (adopted && getPrototypeOf(promise) === promisePrototype && !hasOwn(promise, 'constructor')) {
    apply(then, promise, [
      (value: unknown) => listener(false, value, now()),
      (error: unknown) => listener(true, error, now()),
    ])
  } else if (watched.get(promise)?.push(listener) === undefined) {
    const hooks = (require('node:v8') as { promiseHooks: PromiseHooks }).promiseHooks
    stopHook ??= hooks.onSettled(onResolve) as () => void
    watched.set(promise, [listener])
    waiting++
  }
}

/** Takes the hook off if nothing waits for it, or, with `force`, gives up on what does. */
export function relaxSettlementHook(force: boolean): void {
  if (stopHook === undefined || (waiting > 0 && !force)) return
  stopHook()
  stopHook = undefined
  watched = new WeakMap()
  waiting = 0
}
