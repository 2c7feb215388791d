/** The native alarms that report a thread while it is still blocked. They need the addon, but not the weaver. */
import { threadId } from 'node:worker_threads'
import type { Native } from '../probe/native.js'
import { parseDuration, show } from '../session/options.js'
import { causeOf, warn } from '../warn.js'

/** Node fires a longer timer at once. */
const LONGEST_MS = 2 ** 31 - 1

let addon: Native | null | undefined

/** Null, after one warning, where there is no binary that fits. */
export function loadAddon(): Native | null {
  if (addon !== undefined) return addon
  try {
    addon = (require('../probe/native.js') as typeof import('../probe/native.js')).native
  } catch (error) {
    addon = null
    warn(`stuck work is not reported: ${causeOf(error)}`)
  }
  return addon
}

/** `headline` must be printable. With a `promise`, it goes off only if that is still pending. */
export function setAlarm(native: Native, ms: number, headline: string, promise?: Promise<unknown>): number {
  const alarm = native.setAlarm(threadId, ms, headline, promise)
  if (alarm === 0)
    warn('a blocked thread may go unreported: too much is being watched, or no thread could start')
  return alarm
}

export function parseLimit(value: string | number, name: string): number {
  const ms = parseDuration(value, name)
  if (ms >= 1 && ms <= LONGEST_MS) return ms
  throw new RangeError(`expected ${name} to be from 1ms to 24 days; got ${show(value)}`)
}

export function checkCallback(callback: unknown, name: string): void {
  if (callback !== undefined && typeof callback !== 'function')
    throw new TypeError(`expected ${name} to be a function, got ${show(callback)}`)
}

/** A fault in the callback must not become the watched work's. */
export function notify<Event>(
  callback: ((event: Event) => void) | undefined,
  name: string,
  event: Event,
): void {
  try {
    callback?.(event)
  } catch (error) {
    warn(`${name} threw: ${causeOf(error)}`)
  }
}

export const spanText = (ms: number): string => (ms % 1000 === 0 ? `${ms / 1000} s` : `${ms} ms`)

export const onThisThread = threadId === 0 ? '' : ` on thread ${threadId}`
