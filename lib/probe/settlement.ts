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
const { apply, getPrototypeOf } = Reflect
const { hasOwn } = Object
const { get, set, delete: remove } = WeakMap.prototype
const { isProxy } = types
const promisePrototype = Promise.prototype
const { then } = promisePrototype
const resolved = Promise.resolve()

// Weak, so that the program's own live promises bound it.
let watched = new WeakMap<Promise<unknown>, SettlementListener[]>()
let waiting = 0
let stopHook: (() => void) | undefined
let nextToResolve: SettlementListener[] = []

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

/** The hook runs just before the state changes, and also when a promise merely adopts another. */
function onResolve(promise: Promise<unknown>): void {
  if (nextToResolve.length > 0) {
    for (let index = 0; index < nextToResolve.length; index++) watch(promise, nextToResolve[index])
    nextToResolve = []
  }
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

function startHook(): void {
  stopHook ??= (require('node:v8') as { promiseHooks: PromiseHooks }).promiseHooks.onSettled(
    onResolve,
  ) as () => void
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

/** It runs no getter or trap, so it can only say no for certain. */
export function mayBeThenable(value: object): boolean {
  for (let holder: object | null = value; holder !== null; holder = getPrototypeOf(holder)) {
    if (isProxy(holder) || hasOwn(holder, 'then')) return true
  }
  return false
}

/** For an async function that is about to return: its own promise is the next one to be resolved. */
export function whenOwnPromiseSettles(listener: SettlementListener): void {
  startHook()
  nextToResolve[nextToResolve.length] = listener
}

/** Takes the hook off if nothing waits for it, or, with `force`, gives up on what does. */
export function relaxSettlementHook(force: boolean): void {
  if (stopHook === undefined || (waiting > 0 && !force)) return
  stopHook()
  stopHook = undefined
  watched = new WeakMap()
  waiting = 0
}
