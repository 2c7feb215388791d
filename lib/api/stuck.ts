import { performance } from 'node:perf_hooks'
import { clearTimeout, setTimeout } from 'node:timers'
import { types } from 'node:util'
import { printable } from '../printable.js'
import type { Native } from '../probe/native.js'
import { checkKeys, show } from '../session/options.js'
import { say } from '../warn.js'
import { checkCallback, loadAddon, notify, onThisThread, parseLimit, setAlarm, spanText } from './alarms.js'

export interface StuckOptions {
  /** Milliseconds, or text such as `'5s'`, the default. */
  timeout?: number | string
  /** What the warning calls the work. The default is the function's name. */
  label?: string
  /** Called once, as soon as the thread can. `stack` is where it was blocked, or '' if that is not known. */
  onStuck?: (event: { label: string; elapsedNs: number; stack: string }) => void
  /** Cancels the warning, not the work. */
  signal?: AbortSignal
}

const PENDING = 0
/**
 * `then` would mark a promise as handled, and a promise hook would slow all others. So its state is read, this
 * often, and one that has settled is let go.
 */
const POLL_MS = 500
/** Past the timeout, the timer reports a pending promise. If it is this late, the event loop is blocked. */
const TIMER_GRACE_MS = 250
const LONGEST_LABEL = 200

// Taken now, before a test framework can fake them.
const timers = { setTimeout, clearTimeout }
const now = performance.now.bind(performance)

/** One listener for each signal: Node warns of more than ten, and a signal may be shared by all of a service. */
const watchesBySignal = new WeakMap<AbortSignal, Set<Watch>>()

function watchesOf(signal: AbortSignal): Set<Watch> {
  const known = watchesBySignal.get(signal)
  if (known) return known
  const watches = new Set<Watch>()
  watchesBySignal.set(signal, watches)
  signal.addEventListener('abort', () => {
    for (const watch of watches) watch.end()
  })
  return watches
}

class Watch {
  private readonly start = now()
  private readonly headline: string
  private alarm = 0
  private timer: NodeJS.Timeout | undefined
  private ended = false

  constructor(
    private readonly native: Native,
    private readonly timeout: number,
    private readonly label: string,
    private readonly options: Pick<StuckOptions, 'onStuck' | 'signal'>,
  ) {
    const name = printable(label.slice(0, LONGEST_LABEL))
    this.headline = `${name} has not finished after ${spanText(timeout)}${onThisThread}`
    if (options.signal) watchesOf(options.signal).add(this)
  }

  call<Result>(work: () => Result): Result {
    this.alarm = setAlarm(this.native, this.timeout, this.headline)
    let result: Result | undefined
    try {
      result = work()
      return result
    } finally {
      const stack = this.native.cancelAlarm(this.alarm)
      if (stack !== undefined || this.remaining() <= 0) this.report(stack)
      else if (types.isPromise(result)) this.follow(result)
      else this.end()
    }
  }

  follow(promise: Promise<unknown>): void {
    if (this.ended || this.native.promiseState(promise) !== PENDING) {
      this.end()
      return
    }
    this.alarm = setAlarm(this.native, this.remaining() + TIMER_GRACE_MS, this.headline, promise)
    this.pollLater(promise)
  }

  end(): void {
    this.ended = true
    this.native.cancelAlarm(this.alarm)
    timers.clearTimeout(this.timer)
    if (this.options.signal) watchesOf(this.options.signal).delete(this)
  }

  private pollLater(promise: Promise<unknown>): void {
    const poll = (): void => {
      const isPending = this.native.promiseState(promise) === PENDING
      if (isPending && this.remaining() > 0) {
        this.pollLater(promise)
        return
      }
      const stack = this.native.cancelAlarm(this.alarm)
      if (isPending || stack !== undefined) this.report(stack)
      else this.end()
    }
    // Whole milliseconds, since Node keeps a list of timers for each duration.
    this.timer = timers.setTimeout(poll, Math.max(1, Math.min(Math.ceil(this.remaining()), POLL_MS))).unref()
  }

  private remaining(): number {
    return this.start + this.timeout - now()
  }

  /** With a `stack`, the alarm has written the warning. */
  private report(stack: string | undefined): void {
    if (this.ended) return
    this.end()
    if (stack === undefined) say(this.headline)
    const elapsedNs = Math.round((now() - this.start) * 1e6)
    notify(this.options.onStuck, 'onStuck', { label: this.label, elapsedNs, stack: stack ?? '' })
  }
}

export function warnIfStuck(work: (() => unknown) | Promise<unknown>, options: StuckOptions): unknown {
  const isFunction = typeof work === 'function'
  if (!isFunction && !types.isPromise(work))
    throw new TypeError(`expected a function or a promise to watch, got ${show(work)}`)
  checkKeys(options, ['timeout', 'label', 'onStuck', 'signal'])
  const ownName = isFunction ? (typeof work.name === 'string' && work.name) || 'a function' : 'a promise'
  const { timeout = '5s', label = ownName, onStuck, signal } = options
  const ms = parseLimit(timeout, 'timeout')
  if (typeof label !== 'string') throw new TypeError(`expected label to be a string, got ${show(label)}`)
  checkCallback(onStuck, 'onStuck')
  if (signal !== undefined && typeof signal?.addEventListener !== 'function')
    throw new TypeError(`expected signal to be an AbortSignal, got ${show(signal)}`)

  const native = loadAddon()
  if (native === null || signal?.aborted) return isFunction ? work() : work
  const watch = new Watch(native, ms, label, { onStuck, signal })
  if (isFunction) return watch.call(work)
  watch.follow(work)
  return work
}
