/** The queues of every route that spans have named. */
import type { Destination } from '../destinations.js'
import type { Reported } from '../types.js'
import type { Manifest } from './handle.js'
import type { Ledger } from './ledger.js'
import { Queue } from './queue.js'

/** Past this many, the route that has gone longest unused is closed. A trace's own route then opens again when needed. */
const MAX_ROUTES = 32

interface Outlet {
  service: string
  queues: Queue[]
}

/** Each back end's code is loaded only if it is used. */
function queueFor(destination: Destination, { labels }: Manifest, ledger: Ledger): Queue {
  if (destination.type === 'console') {
    const { lines, print }: typeof import('./console.js') = require('./console.js')
    return new Queue(lines, print, ledger)
  }
  const { postTo }: typeof import('./post.js') = require('./post.js')
  const protocol = {
    otlp: () => (require('./otlp.js') as typeof import('./otlp.js')).otlp(destination, labels),
    zipkin: () => (require('./zipkin.js') as typeof import('./zipkin.js')).zipkin(labels),
    datadog: () => (require('./datadog.js') as typeof import('./datadog.js')).datadog(labels),
  }[destination.type]()
  return new Queue(protocol, postTo(destination, protocol), ledger)
}

export class Outlets {
  readonly #routes = new Map<string, Outlet>()
  /** Of the latest `configure`, which is never closed. */
  #configured = ''
  #lastText: string | undefined
  #last: Outlet | undefined

  constructor(private readonly ledger: Ledger) {}

  name(text: string, manifest: Manifest): void {
    this.#configured = text
    this.#open(text, manifest)
  }

  add(text: string, item: Reported, size: number): void {
    if (text !== this.#lastText) this.#turnTo(text)
    if (this.#last === undefined) {
      this.ledger.lose('overflow', 1, `their reporters were replaced over ${MAX_ROUTES} configurations ago`)
      return
    }
    item.service ||= this.#last.service
    for (const queue of this.#last.queues) queue.add(item, size)
  }

  sendWhatIsDue(): void {
    for (const queue of this.#queues()) queue.sendIfDue()
  }

  /** With `endMs`, the process is ending, and no retry is worth waiting past that for. */
  async flush(endMs?: number): Promise<void> {
    await Promise.all(this.#queues().map((queue) => queue.flush(endMs)))
  }

  giveUp(): void {
    for (const queue of this.#queues()) queue.giveUp('the process ended first')
  }

  #queues(): Queue[] {
    return [...this.#routes.values()].flatMap(({ queues }) => queues)
  }

  #turnTo(text: string): void {
    const known = this.#routes.get(text)
    if (known !== undefined && this.#routes.delete(text)) this.#routes.set(text, known)
    this.#last = known ?? (text.startsWith('{') ? this.#open(text, JSON.parse(text)) : undefined)
    this.#lastText = text
  }

  #open(text: string, manifest: Manifest): Outlet {
    if (this.#routes.size === MAX_ROUTES) {
      const oldest = [...this.#routes.keys()].find((other) => other !== this.#configured) as string
      for (const queue of this.#routes.get(oldest)?.queues ?? [])
        queue.giveUp(`over ${MAX_ROUTES} sets of reporters are in use`)
      this.#routes.delete(oldest)
    }
    const queues = manifest.destinations.map((destination) => queueFor(destination, manifest, this.ledger))
    const outlet = { service: manifest.service, queues }
    this.#routes.set(text, outlet)
    this.#lastText = undefined
    return outlet
  }
}
