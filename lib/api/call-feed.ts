import type { CallEvent } from '../session/events.js'
import { StreamLimits } from '../views/stream-limits.js'
import { causeOf, warn } from '../warn.js'
import type { EndReason } from './types.js'

/** Events that an iterator has yet to take. Later ones are dropped. */
const MAX_QUEUED = 10_000

/** Hands the events of one `calls` query to its callback or iterator, until it ends. */
export class CallFeed {
  events = 0
  dropped = 0
  reason: EndReason | undefined
  readonly ended: Promise<EndReason>
  private announce = (_reason: EndReason): void => {}
  private readonly limits: StreamLimits
  private queue: CallEvent[] = []
  private waiting: Array<() => void> = []

  constructor(
    limits: { limit?: number; rate?: number },
    private readonly callback: ((event: CallEvent) => void) | undefined,
    private readonly onEnd: () => void,
  ) {
    this.limits = new StreamLimits(limits)
    this.ended = new Promise((resolve) => {
      this.announce = resolve
    })
  }

  push(event: CallEvent): void {
    if (this.reason !== undefined) return
    if (this.limits.admit(event)) this.deliver(event)
    if (this.limits.ended) this.end(this.limits.ended)
  }

  end(reason: EndReason): void {
    if (this.reason !== undefined) return
    this.reason = reason
    this.announce(reason)
    this.wake()
    this.onEnd()
  }

  /** Leaving the loop early clears the query. */
  async *iterate(): AsyncGenerator<CallEvent> {
    if (this.callback)
      throw new TypeError('these events go to a callback; leave that out to iterate over them')
    try {
      while (this.queue.length > 0 || this.reason === undefined) {
        if (this.queue.length === 0) await new Promise<void>((resolve) => this.waiting.push(resolve))
        const batch = this.queue
        this.queue = []
        yield* batch
      }
    } finally {
      this.end('cleared')
    }
  }

  private deliver(event: CallEvent): void {
    if (this.queue.length === MAX_QUEUED) {
      this.dropped++
      return
    }
    this.events++
    try {
      if (this.callback) this.callback(event)
      else this.queue.push(event)
    } catch (error) {
      warn(`a callback of calls() threw: ${causeOf(error)}`)
    }
    this.wake()
  }

  private wake(): void {
    for (const resolve of this.waiting.splice(0)) resolve()
  }
}
