import { show } from '../session/options.js'

const SECOND_NS = 1e9
const HIGHEST_RATE = 1_000_000
/** How many times are held, in multiples of the rate. The older half is let go when they are full. */
const HELD = 4

/** Text such as `100/s`, or a number, to events in a second. */
export function parseRate(value: string | number, name = 'rate'): number {
  const rate = typeof value === 'string' ? Number(/^(\d+) *(?:\/ *s)?$/.exec(value.trim())?.[1]) : value
  if (Number.isInteger(rate) && rate >= 1 && rate <= HIGHEST_RATE) return rate
  throw new RangeError(
    `expected ${name} to be from 1/s to ${HIGHEST_RATE}/s, such as 100/s; got ${show(value)}`,
  )
}

/** Ends a stream at its Nth event, or before the first that would put more than the rate into one second. */
export class StreamLimits {
  ended: 'limit' | 'rate' | undefined

  #left: number
  readonly #rate: number | undefined
  /** Of the latest events, rising. Threads and processes take turns, so events do not arrive in order. */
  readonly #times: number[] = []

  constructor({ limit = Number.POSITIVE_INFINITY, rate }: { limit?: number; rate?: number }) {
    this.#left = limit
    this.#rate = rate
  }

  /** Whether to show the event. It goes by the event's own time, so a backlog is not taken for a burst. */
  admit({ timeNs }: { timeNs: number }): boolean {
    if (this.ended) return false
    if (this.#rate !== undefined && this.#passes(this.#rate, timeNs)) {
      this.ended = 'rate'
      return false
    }
    if (--this.#left <= 0) this.ended = 'limit'
    return true
  }

  #passes(rate: number, timeNs: number): boolean {
    const times = this.#times
    if (times.length >= HELD * rate) times.splice(0, times.length >> 1)
    let at = times.length
    for (; at > 0 && times[at - 1] > timeNs; at--) times[at] = times[at - 1]
    times[at] = timeNs
    for (let last = Math.max(at, rate); last < times.length && last <= at + rate; last++) {
      if (times[last] - times[last - rate] < SECOND_NS) return true
    }
    return false
  }
}
