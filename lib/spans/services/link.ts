/** This thread's end of one channel. A listener holds the event loop open, so it has one only while it needs one. */
import { nowMs, setImmediate } from './clock.js'
import type { Host } from './host.js'
import { type Call, type Message, marked, messageOf, type Reply, unreached } from './messages.js'
import { type Transport, transportOf } from './transport.js'

/** However many requests are waiting. */
const ASK_EVERY_MS = 100
/** The same, while other channels are serving the requests. */
const SURVEY_EVERY_MS = 1000

const links = new WeakMap<object, Link>()

/** The links that requests may use, each with the number of `connect` calls that stand. */
export const connected = new Map<Link, number>()

/** This thread's requests that have no answer yet. */
export const requests = { pending: 0 }

/** Requests that wait for a service to be offered, each by the function that wakes it. */
export const waiting = new Map<() => void, string>()

export function wake(isOffered: (service: string) => boolean): void {
  for (const [resume, service] of waiting) if (isOffered(service)) resume()
}

export class Link {
  /** What the other end has offered since this one began to listen. */
  offered: ReadonlySet<string> = new Set()
  /** This end's calls that have no reply yet, by id. */
  readonly pending = new Map<number, (reply: Reply) => void>()
  /** Of this end's latest call. */
  lastId = 0
  readonly #exposed = new Map<string, Host>()
  /** The other end's calls that have no reply yet. */
  readonly #running = new Set<number>()
  #askedMs = Number.NEGATIVE_INFINITY
  #wasAsked = false
  #hasOffered = false
  #isListening = false
  #isResting = false
  #hasClosed = false

  static of(channel: unknown): Link {
    const transport = transportOf(channel)
    const link = links.get(transport.end) ?? new Link(transport)
    links.set(transport.end, link)
    return link
  }

  private constructor(private readonly transport: Transport) {
    // On `process`, this listener too would hold the event loop open.
    if (transport.end !== process) transport.end.once(transport.closeEvent, this.#close)
  }

  get isClosed(): boolean {
    return this.#hasClosed || this.transport.isClosed()
  }

  expose(host: Host): void {
    if (this.isClosed) return
    this.#exposed.set(host.name, host)
    host.links.add(this)
    this.#listen()
    if (this.#wasAsked) this.#offer()
  }

  withdraw(host: Host): void {
    this.#exposed.delete(host.name)
    host.links.delete(this)
    if (this.#hasOffered) this.#offer()
    this.restSoon()
  }

  ask(everyMs = ASK_EVERY_MS): void {
    if (this.isClosed) {
      this.#close()
    } else if (nowMs() - this.#askedMs >= everyMs) {
      this.#askedMs = nowMs()
      this.#listen()
      this.#send({ type: 'ask' })
    }
  }

  /** So that a channel that is slow to start still gets its share. Once it has offered, it tells of changes. */
  survey(): void {
    if (this.offered.size === 0) this.ask(SURVEY_EVERY_MS)
  }

  /** The caller deletes `id` from `pending` when it has its reply, or has given up. */
  call(id: number, call: Call, onReply: (reply: Reply) => void): void {
    this.lastId = id
    this.pending.set(id, onReply)
    this.#send({ type: 'call', id, ...call })
  }

  /** After this turn of the event loop, so that one request can follow another without asking again. */
  restSoon(): void {
    if (this.#isResting || !this.#isListening || this.#exposed.size > 0) return
    this.#isResting = true
    setImmediate(() => {
      this.#isResting = false
      const isAwaited = this.pending.size > 0 || (requests.pending > 0 && connected.has(this))
      if (isAwaited || this.#exposed.size > 0) return
      if (this.#hasOffered) this.#send({ type: 'bye', running: [...this.#running] })
      this.#stopListening()
    })
  }

  #listen(): void {
    if (this.#isListening) return
    this.#isListening = true
    const { end, closeEvent } = this.transport
    end.on('message', this.#receive)
    if (end === process) end.on(closeEvent, this.#close)
  }

  #stopListening(): void {
    const { end, closeEvent } = this.transport
    end.off('message', this.#receive)
    if (end === process) end.off(closeEvent, this.#close)
    this.#isListening = this.#hasOffered = false
    this.#askedMs = Number.NEGATIVE_INFINITY
    this.offered = new Set()
  }

  #send(message: Message): void {
    if (this.isClosed) return
    this.transport.send(marked(message), () => {
      if (message.type === 'call') this.#abandon(message.id, 'the request could not be sent')
    })
  }

  #offer(): void {
    this.#hasOffered = true
    this.#send({ type: 'offer', services: [...this.#exposed.keys()] })
  }

  /** It may have been handled, so it is not one to repeat. */
  #abandon(id: number, why: string): void {
    this.pending.get(id)?.({ status: 'unavailable', body: why })
  }

  readonly #close = (): void => {
    this.#hasClosed = true
    connected.delete(this)
    this.#stopListening()
    for (const host of this.#exposed.values()) host.links.delete(this)
    this.#exposed.clear()
    for (const id of this.pending.keys()) this.#abandon(id, 'the channel closed before the answer came')
  }

  readonly #receive = (data: unknown): void => {
    const message = messageOf(data)
    switch (message?.type) {
      case 'ask':
        this.#wasAsked = true
        if (this.#exposed.size > 0) this.#offer()
        break
      case 'offer':
        this.offered = new Set(message.services)
        wake((service) => this.offered.has(service))
        break
      case 'call':
        this.#answer(message.id, message)
        break
      case 'reply':
        this.pending.get(message.id)?.(message)
        break
      case 'bye': {
        const running = new Set(message.running)
        this.offered = new Set()
        for (const id of this.pending.keys())
          if (!running.has(id)) this.#abandon(id, 'the service closed before the answer came')
      }
    }
  }

  async #answer(id: number, call: Call): Promise<void> {
    const host = this.#exposed.get(call.service)
    this.#running.add(id)
    const reply = host ? await host.take(call) : unreached('the service is no longer exposed')
    this.#running.delete(id)
    this.#send({ type: 'reply', id, ...reply })
  }
}
