/**
 * Tells when a native promise settles, without the program being able to notice.
 *
 * `then` would mark the promise as handled and hide an unhandled rejection, so this listens with V8's
 * promise hook instead. The hook is on only while some promise is being watched.
 */
import { types } from 'node:util'
import type { PromiseHooks } from 'node:v8'
import { now } from './memory.js'
import { native } from './native.js'

export interface SettlementListener {
  /** `end` is in clock ticks. */
  settled(failed: boolean, outcome: unknown, end: number): void
  /** Its promise has MAX_LISTENERS already. */
  abandoned(): void
}

/** One promise can be the result of any number of calls. */
const MAX_LISTENERS = 10_000
const PENDING = 0
const REJECTED = 2

// Taken now: the program may replace any of these, even with a function that is being traced.
const { apply, getOwnPropertyDescriptor, getPrototypeOf } = Reflect
const { hasOwn } = Object
const { get, set, delete: remove } = WeakMap.prototype
const { isProxy } = types
const objectPrototype = Object.prototype
const arrayPrototype = Array.prototype
const promisePrototype = Promise.prototype
const { then } = promisePrototype
const resolved = Promise.resolve()

// Weak, so that the program's own live promises bound it.
let watched = new WeakMap<Promise<unknown>, SettlementListener[]>()
let waiting = 0
let stopHook: (() => void) | undefined
let stopJobHook: (() => void) | undefined
/** Each is the promise of a job that is queued directly ahead of the one that a listener wants. */
const heralds = new WeakMap<Promise<unknown>, SettlementListener>()
let heralded: SettlementListener[] = []

const listenersOf = (promise: Promise<unknown>): SettlementListener[] | undefined =>
  apply(get, watched, [promise])

function watch(promise: Promise<unknown>, listener: SettlementListener): void {
  const listeners = listenersOf(promise)
  if (listeners === undefined) {
    apply(set, watched, [promise, [listener]])
    waiting++
  } else if (listeners.length < MAX_LISTENERS) {
    listeners[listeners.length] = listener
  } else {
    listener.abandoned()
  }
}

/** The hook runs just before the state changes, and in some versions also when a promise adopts another. */
function onResolve(promise: Promise<unknown>): void {
  if (waiting === 0 || listenersOf(promise) === undefined) return
  const end = now()
  apply(then, resolved, [() => tellIfSettled(promise, end)])
}

function tellIfSettled(promise: Promise<unknown>, end: number): void {
  const listeners = listenersOf(promise)
  const state = native.promiseState(promise)
  if (listeners === undefined || state === PENDING) return
  apply(remove, watched, [promise])
  waiting--
  const outcome = native.promiseResult(promise)
  for (let index = 0; index < listeners.length; index++)
    listeners[index].settled(state === REJECTED, outcome, end)
}

const hooks = (): PromiseHooks => require('node:v8').promiseHooks

function startHook(): void {
  stopHook ??= hooks().onSettled(onResolve) as () => void
}

function beforeJob(promise: Promise<unknown>): void {
  const listener = apply(get, heralds, [promise])
  if (listener !== undefined) {
    heralded[heralded.length] = listener
  } else if (heralded.length > 0) {
    for (let index = 0; index < heralded.length; index++) watch(promise, heralded[index])
    heralded = []
  }
}

/** `adopted` says that the program is about to handle the promise anyway, which allows a cheaper way. */
export function whenSettled(promise: Promise<unknown>, adopted: boolean, listener: SettlementListener): void {
  const state = native.promiseState(promise)
  if (state !== PENDING) {
    listener.settled(state === REJECTED, native.promiseResult(promise), now())
  } else if (adopted && getPrototypeOf(promise) === promisePrototype && !hasOwn(promise, 'constructor')) {
    apply(then, promise, [
      (value: unknown) => listener.settled(false, value, now()),
      (error: unknown) => listener.settled(true, error, now()),
    ])
  } else {
    startHook()
    watch(promise, listener)
  }
}

/** An ordinary object or array without a `then`. That is the usual result, and takes only one native call to tell. */
export function isPlainData(value: object): boolean {
  if (isProxy(value)) return false
  const prototype = getPrototypeOf(value)
  if (prototype === arrayPrototype) {
    if (getPrototypeOf(arrayPrototype) !== objectPrototype || 'then' in arrayPrototype) return false
  } else if (prototype !== objectPrototype || 'then' in objectPrototype) return false
  return !hasOwn(value, 'then')
}

/** It runs no getter or trap, and so says no to a `then` that is behind one. */
export function isPlainThenable(value: object): boolean {
  for (
    let holder: object | null = value;
    holder !== null && !isProxy(holder);
    holder = getPrototypeOf(holder)
  ) {
    if (hasOwn(holder, 'then')) return typeof getOwnPropertyDescriptor(holder, 'then')?.value === 'function'
  }
  return false
}

/**
 * For an async function that is about to return a thenable. A function cannot reach its own promise, but
 * the next job to be queued, which calls that `then`, runs in the promise's name.
 */
export function whenOwnPromiseSettles(listener: SettlementListener): void {
  startHook()
  stopJobHook ??= hooks().onBefore(beforeJob) as () => void
  apply(set, heralds, [apply(then, resolved, []), listener])
}

/** Takes the hook off if nothing waits for it, or, with `force`, gives up on what does. */
export function relaxSettlementHook(force: boolean): void {
  if (stopHook === undefined || (waiting > 0 && !force)) return
  stopHook()
  stopJobHook?.()
  stopHook = stopJobHook = undefined
  watched = new WeakMap()
  waiting = 0
}
