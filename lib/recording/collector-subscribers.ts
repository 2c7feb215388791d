/** Tells a collector's subscribers of its changes. All hear them in one order, even those that a subscriber makes. */
import { show } from '../session/options.js'
import { causeOf, warn } from '../warn.js'
import { rowOf } from './collector-rows.js'
import type { StoredEvent } from './collector-table.js'
import type { CollectorChange } from './collector-types.js'

const MAX_SUBSCRIBERS = 1000
/** In one change. */
const MAX_ROWS = 1000
/** Changes that subscribers make in answer to one. Past it they are taken to be answering each other for ever. */
const MAX_ANSWERS = 100_000

export class Subscribers {
  /** Each is wrapped, so that one function can subscribe twice. */
  readonly #all = new Set<{ subscriber: (change: CollectorChange) => void }>()
  #events: StoredEvent[] = []
  /** The change being told, and those that were made meanwhile. */
  #changes: CollectorChange[] = []

  add(subscriber: (change: CollectorChange) => void): () => void {
    if (typeof subscriber !== 'function')
      throw new TypeError(`expected subscriber to be a function, got ${show(subscriber)}`)
    if (this.#all.size === MAX_SUBSCRIBERS)
      throw new RangeError(`a collector has at most ${MAX_SUBSCRIBERS} subscribers`)
    const subscription = { subscriber }
    this.#all.add(subscription)
    return () => void this.#all.delete(subscription)
  }

  /** A new event, to be told of by the next `flush` or `tell`. */
  queue(event: StoredEvent): void {
    if (this.#all.size > 0 && this.#events.push(event) === MAX_ROWS) this.flush()
  }

  flush(): void {
    if (this.#events.length > 0) this.#deliver({ type: 'events', rows: this.#events.splice(0).map(rowOf) })
  }

  tell(change: CollectorChange): void {
    this.flush()
    this.#deliver(change)
  }

  #deliver(first: CollectorChange): void {
    if (this.#changes.length > MAX_ANSWERS) {
      warn(
        `the subscribers of a collector made ${MAX_ANSWERS} changes in answer to one, and are not told of the rest`,
      )
      return
    }
    if (this.#changes.push(first) > 1) return
    for (const change of this.#changes) {
      for (const subscription of [...this.#all]) {
        try {
          if (this.#all.has(subscription)) subscription.subscriber(change)
        } catch (error) {
          warn(`a subscriber of a collector threw: ${causeOf(error)}`)
        }
      }
    }
    this.#changes = []
  }
}
