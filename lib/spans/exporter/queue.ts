/** One destination's batches, sent in order, one at a time. */
import { causeOf } from '../../warn.js'
import type { Reported } from '../types.js'
import type { Count } from './board.js'
import type { Ledger } from './ledger.js'
import type { Body, Outcome, Protocol, Transport } from './protocol.js'

const BATCH_ITEMS = 2048
/** As they crossed the ring. */
const BATCH_BYTES = 1024 * 1024
const LINGER_MS = 400
/** Encoded. Past this, the oldest that wait are dropped. */
const MAX_BYTES = 32 * 1024 * 1024
const FIRST_BACKOFF_MS = 200
const LONGEST_BACKOFF_MS = 8000
/** A batch is tried again only while it is younger than this. */
const KEPT_MS = 60_000

interface Batch {
  body: Body
  items: number
  madeMs: number
  /** Those who wait for it. */
  whenOver: Array<() => void>
}

export class Queue {
  #open: Reported[] = []
  #openBytes = 0
  #openedMs = 0
  /** The first is being sent. */
  readonly #batches: Batch[] = []
  #bytes = 0
  #isSending = false
  #failures = 0
  #endMs: number | undefined
  #onEnding = (): void => {}

  constructor(
    private readonly protocol: Protocol,
    private readonly transport: Transport,
    private readonly ledger: Ledger,
  ) {}

  add(given: Reported, size: number): void {
    const item = this.protocol.admit(given)
    if (item === undefined) return
    if (this.#open.length === 0) this.#openedMs = performance.now()
    this.#openBytes += size
    if (this.#open.push(item) === BATCH_ITEMS || this.#openBytes >= BATCH_BYTES) this.#cut()
  }

  sendIfDue(): void {
    if (performance.now() - this.#openedMs >= LINGER_MS) this.#cut()
  }

  /** Settles when all that it holds now is sent or dropped. */
  async flush(endMs?: number): Promise<void> {
    this.#endMs ??= endMs
    if (endMs !== undefined) this.#onEnding()
    this.#cut()
    await Promise.all(
      this.#batches.map(({ whenOver }) => new Promise<void>((resolve) => whenOver.push(resolve))),
    )
  }

  giveUp(why: string): void {
    const held = this.#batches.reduce((sum, { items }) => sum + items, this.#open.splice(0).length)
    this.ledger.lose('unreachable', held, why)
    for (const batch of [...this.#batches]) this.#remove(batch)
  }

  #cut(): void {
    const items = this.#open
    if (items.length === 0) return
    this.#open = []
    this.#openBytes = 0
    try {
      const body = this.protocol.encode(items)
      this.#batches.push({ body, items: items.length, madeMs: performance.now(), whenOver: [] })
      this.#bytes += body.bytes.length
    } catch (error) {
      this.ledger.lose('rejected', items.length, `they could not be encoded: ${causeOf(error)}`)
    }
    while (this.#bytes > MAX_BYTES && this.#batches.length > 1)
      this.#drop(this.#batches[1], 'overflow', 'a back end is too far behind')
    if (!this.#isSending) void this.#sendAll()
  }

  #remove(batch: Batch): void {
    this.#batches.splice(this.#batches.indexOf(batch), 1)
    this.#bytes -= batch.body.bytes.length
    for (const tell of batch.whenOver) tell()
  }

  #drop(batch: Batch, cause: Count, why: string): void {
    this.ledger.lose(cause, batch.items, why)
    this.#remove(batch)
  }

  async #sendAll(): Promise<void> {
    this.#isSending = true
    while (this.#batches.length > 0) {
      const [batch] = this.#batches
      const outcome = await this.transport(batch.body)
      if (this.#batches[0] === batch) await this.#conclude(batch, outcome)
    }
    this.#isSending = false
  }

  async #conclude(batch: Batch, outcome: Outcome): Promise<void> {
    if (outcome.is === 'sent' || outcome.is === 'rejected') {
      const rejected = outcome.is === 'rejected' ? batch.items : Math.min(batch.items, outcome.rejected ?? 0)
      this.ledger.count('sent', batch.items - rejected)
      this.ledger.lose('rejected', rejected, outcome.why ?? '')
      this.#failures = 0
      this.#remove(batch)
      return
    }
    const backoffMs =
      Math.min(FIRST_BACKOFF_MS * 2 ** this.#failures++, LONGEST_BACKOFF_MS) * (0.5 + Math.random())
    const waitMs = Math.max(outcome.retryAfterMs ?? backoffMs, FIRST_BACKOFF_MS / 2)
    const retryMs = performance.now() + Math.min(waitMs, KEPT_MS)
    if (retryMs - batch.madeMs >= KEPT_MS) this.#drop(batch, 'unreachable', outcome.why)
    if (!(await this.#waitUntil(retryMs, outcome))) this.giveUp(outcome.why)
    else if (this.#batches[0] === batch) this.ledger.count('retries', 1)
  }

  /** False if the process will have ended by then. */
  async #waitUntil(
    retryMs: number,
    { is, retryAfterMs }: Outcome & { is: 'busy' | 'down' },
  ): Promise<boolean> {
    if (this.#endMs === undefined) {
      await this.#pause(retryMs)
      // An exit cuts a backoff short, but not a wait that the back end has asked for.
      if (this.#endMs === undefined || retryAfterMs === undefined) return true
    }
    if (is === 'down' || retryMs >= this.#endMs) return false
    await this.#pause(retryMs)
    return true
  }

  #pause(untilMs: number): Promise<void> {
    return new Promise((resolve) => {
      this.#onEnding = resolve
      setTimeout(resolve, untilMs - performance.now())
    })
  }
}
