/** The latest messages, marks and reported events, by number. */
import type { StreamEvent } from '../session/events.js'
import type { Messages } from './api.js'

export const MOST_EVENTS = 250_000
/** Of JSON. It is met first only where events have large contents. */
const MOST_CHARACTERS = 256 * 2 ** 20
/** The most in one answer, so that the answer fits in a string. */
const PAGE_CHARACTERS = 32 * 2 ** 20
const MOST_ACTORS = 10_000

type Actor = Messages['actors'][number]

export class MessageTable {
  dropped = 0
  /** A ring of text, which takes far less memory than objects would. */
  readonly #lines: string[] = []
  readonly #actors = new Map<string, Actor>()
  #first = 0
  #total = 0
  #characters = 0
  #originNs: bigint | undefined

  /** Without an origin, times count from the first event. */
  constructor(originNs?: bigint) {
    this.#originNs = originNs
  }

  /** In causal order. `line` is the event's JSON, which ends with all the digits of its time. */
  add(event: StreamEvent, line: string, via?: string): void {
    const timeNs = BigInt(line.slice(line.lastIndexOf(':') + 1, -1))
    this.#originNs ??= timeNs
    const place = via === undefined ? '' : `,"via":${JSON.stringify(via)}`
    const kept = `${line.slice(0, -1)},"atNs":${timeNs - this.#originNs}${place}}`
    this.#characters += kept.length
    while (this.#total - this.#first >= MOST_EVENTS || this.#characters > MOST_CHARACTERS) this.#letGo()
    this.#lines[this.#total++ % MOST_EVENTS] = kept
    if (event.type === 'spawn')
      this.name({ pid: event.child.pid, thread: event.child.thread ?? 0, via, name: event.what })
  }

  name(actor: Actor): void {
    const key = JSON.stringify([actor.pid, actor.thread, actor.via])
    this.#actors.set(key, actor)
    if (this.#actors.size > MOST_ACTORS) this.#actors.delete(this.#actors.keys().next().value as string)
  }

  /** Those past the first `after`, as far as they are still held. */
  page(after: number, limit: number): Messages {
    const first = Math.min(Math.max(after, this.#first), this.#total)
    const end = Math.min(first + limit, this.#total)
    const events: Messages['events'] = []
    for (let at = first, size = 0; at < end && size < PAGE_CHARACTERS; at++) {
      const line = this.#lines[at % MOST_EVENTS]
      size += line.length
      events.push(JSON.parse(line))
    }
    const { dropped } = this
    const originNs = String(this.#originNs ?? 0)
    return { first, total: this.#total, dropped, originNs, events, actors: [...this.#actors.values()] }
  }

  #letGo(): void {
    const at = this.#first++ % MOST_EVENTS
    this.#characters -= this.#lines[at].length
    this.#lines[at] = ''
  }
}
