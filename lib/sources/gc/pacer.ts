/**
 * Holds the following of messages to a share of the thread's time. Async hooks cost every callback, also those of
 * messages that are passed over, so messages are followed in spells, and the hooks are off in between.
 */
import { Layout } from '../../probe/layout.js'
import { header, now } from '../../probe/memory.js'
import type { Context } from './context.js'
import type { Ledger } from './ledger.js'

/** What an async resource, or a run of one's callback, is taken to cost. A step is too short to be timed. */
const STEP_NS = 1000
/** The share of this long can be saved up, so that a short or calm trace follows every message; or owed. */
const SAVINGS_NS = 20e9
/** A spell starts once the share of this long has been saved. */
const REST_NS = 100e6
const { min } = Math

export class Pacer {
  private readonly most: number
  private creditNs: number
  private reviewed = now()
  isResting = false

  constructor(
    private readonly ledger: Ledger,
    private readonly context: Context,
    private readonly share: number,
  ) {
    this.creditNs = this.most = SAVINGS_NS * share
  }

  /** Whether a message that begins now can be followed. */
  admits(): boolean {
    this.review()
    if (this.isResting && this.creditNs >= REST_NS * this.share) {
      this.isResting = false
      this.context.start()
    }
    // With so much saved, the messages that began during a rest are long over.
    if (this.creditNs > this.most / 2) this.ledger.haveAllAccounts()
    return !this.isResting && this.creditNs > 0
  }

  /** Ends a spell once it is paid for and its messages are over, or when too much is owed to wait for them. */
  review(): void {
    const time = now()
    const earned = (time - this.reviewed) * header.floats[Layout.NS_PER_TICK] * this.share
    this.reviewed = time
    this.creditNs = min(this.most, this.creditNs + earned) - this.context.takeSteps() * STEP_NS
    if (this.isResting || this.creditNs > (this.ledger.followed === 0 ? 0 : -this.most)) return
    this.isResting = true
    this.context.stop()
    this.ledger.abandonAll()
  }
}
