import type { StreamEvent } from '../session/events.js'
import type { Trace, View } from '../session/plan.js'
import { StreamLimits } from '../views/stream-limits.js'
import { causeOf, warn } from '../warn.js'
import type { EndReason } from './types.js'

/** Events that an iterator has yet to take. Later ones are dropped. */
const MAX_QUEUED = 10_000

/** Hands the events of one `calls` or `messages` query to its callback or iterator, until it ends. */
export class CallFeed {
  readonly view: View
  events = 0
  dropped = 0
  reason: EndReason | undefined
  readonly ended: Promise<EndReason>
  private announce = (_reason: EndReason): void => {}
  private readonly limits: StreamLimits
  private queue: StreamEvent[] = []
  private waiting: Array<() => void> = []

  constructor(
    limits: Pick<Trace, 'view' | 'limit' | 'rate'>,
    private readonly callback: ((event: StreamEvent) => void) | undefined,
    private readonly onEnd: () => void,
  ) {
    this.view = limits.view
    this.limits = new StreamLimits(limits)
    this.ended = new Promise((resolve) => {
      this.announce = resolve
    })
  }

  push(event: StreamEvent): void {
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
  async *iterate(): AsyncGenerator<StreamEvent> {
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

  private deliver(event: StreamEvent): void {
    if (this.queue.length === MAX_QUEUED) {
      this.dropped++
      return
    }
    this.events++
    try {
      if (this.callback) this.callback(event)
      else this.queue.push(event)
    } catch (error) {
      warn(`a callback of ${this.view}() threw: ${causeOf(error)}`)
    }
    this.wake()
  }

  private wake(): void {
    for (const resolve of this.waiting.splice(0)) resolve()
  }
}
