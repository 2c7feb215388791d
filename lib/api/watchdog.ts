import { performance } from 'node:perf_hooks'
import { clearInterval, setInterval } from 'node:timers'
import { checkKeys } from '../session/options.js'
import { checkCallback, loadAddon, notify, onThisThread, parseLimit, setAlarm, spanText } from './alarms.js'

export interface WatchdogOptions {
  /** Milliseconds, or text such as `'1s'`, the default. */
  threshold?: number | string
  /** Called once the event loop runs again. `stack` is where it was blocked, or '' for native code. */
  onBlocked?: (event: { elapsedNs: number; stack: string }) => void
}

export interface Watchdog {
  stop(): void
  [Symbol.dispose](): void
}

const BEATS_PER_THRESHOLD = 10

// Taken now, before a test framework can fake them.
const timers = { setInterval, clearInterval }
const now = performance.now.bind(performance)

/** Each beat of a timer puts an alarm off, so the alarm goes off once for each block. */
export function startWatchdog(options: WatchdogOptions): Watchdog {
  checkKeys(options, ['threshold', 'onBlocked'])
  const { threshold = '1s', onBlocked } = options
  const ms = parseLimit(threshold, 'threshold')
  checkCallback(onBlocked, 'onBlocked')
  const native = loadAddon()
  if (native === null) return { stop() {}, [Symbol.dispose]() {} }

  const period = Math.ceil(ms / BEATS_PER_THRESHOLD)
  const headline = `the event loop has been blocked for ${spanText(ms)}${onThisThread}`
  // A block may begin just before a beat is due.
  const arm = (): number => setAlarm(native, ms + period, headline)
  let alarm = arm()
  let lastBeat = now()

  const beat = (isLast: boolean): void => {
    const stack = native.cancelAlarm(alarm)
    const elapsedNs = Math.round((now() - lastBeat) * 1e6)
    alarm = isLast ? 0 : arm()
    lastBeat = now()
    if (stack !== undefined) notify(onBlocked, 'onBlocked', { elapsedNs, stack })
  }
  const timer = timers.setInterval(beat, period, false).unref()
  const stop = (): void => {
    timers.clearInterval(timer)
    beat(true)
  }
  return { stop, [Symbol.dispose]: stop }
}
