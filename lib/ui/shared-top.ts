import { setTimeout as delay } from 'node:timers/promises'
import type { Roster } from '../inspect/roster.js'
import { TopReadings } from '../inspect/top-readings.js'
import type { TopReport } from '../views/top.js'

/** Just under a page's second, so that a page alone gets a new report each time. */
const FRESH_MS = 900
/** Shares over a longer time than this would not be the present ones. */
const STALE_MS = 5000
const FIRST_INTERVAL_MS = 250

/** A report covers the time since the last, so all who ask share one series. Nothing is read while nobody asks. */
export class SharedTop {
  readonly #readings: TopReadings
  #latest: Promise<TopReport> | undefined
  #isReading = false
  #readAtMs = Number.NEGATIVE_INFINITY

  constructor(roster: Roster) {
    this.#readings = new TopReadings(roster)
  }

  report(): Promise<TopReport> {
    const ageMs = performance.now() - this.#readAtMs
    if (!this.#latest || (!this.#isReading && ageMs > FRESH_MS)) this.#latest = this.#read(ageMs > STALE_MS)
    return this.#latest
  }

  async #read(needsStart: boolean): Promise<TopReport> {
    this.#isReading = true
    try {
      if (needsStart) {
        await this.#readings.next('cpu')
        await delay(this.#readings.pauseFor(FIRST_INTERVAL_MS))
      }
      return await this.#readings.next('cpu')
    } finally {
      this.#isReading = false
      this.#readAtMs = performance.now()
    }
  }
}
