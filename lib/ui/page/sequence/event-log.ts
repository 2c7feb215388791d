/** The events that the page holds, each as a row between two actors, with sends joined to their receives. */
import type { Endpoint } from '../../../sources/traffic.js'
import { threadName } from '../../../views/text/messages.js'
import type { Messages } from '../../api.js'
import { labelOf } from './labels.js'

export const MOST_EVENTS = 200_000
/** Of labels. It is met first only where events have large contents. */
const MOST_CHARACTERS = 50_000_000
/** What is left of a bound after the oldest are let go, so that this is seldom done. */
const KEPT_SHARE = 0.9

/** The stream of messages has no calls. */
export type ChartEvent = Exclude<Messages['events'][number], { call: number }>

export interface Actor {
  key: string
  name: string
  /** Its process, or that it is a name from a report. */
  detail: string
}

export interface Row {
  /** The server's, so rows are in order of it. */
  number: number
  event: ChartEvent
  /** The same actor for a point, and where the other end is not known. */
  from: Actor
  to: Actor
  label: string
  /** What the text filter looks in. */
  lowerText: string
  /** A receive's send, or a send's first receive. */
  partner?: Row
}

const threadKey = (via: string | undefined, pid: number, thread: number): string =>
  `thread ${pid} ${thread} ${via ?? ''}`

/** A stamp is unique only on its own host. */
const stampKey = (stamp: string, via: string | undefined): string => `${stamp} ${via ?? ''}`

export class EventLog {
  rows: Row[] = []
  /** In order of appearance. Like `#sends`, it holds only what the rows refer to. */
  actors = new Map<string, Actor>()
  /** The number to ask for next. */
  next = 0
  total = 0
  dropped = 0
  originNs: string | undefined
  /** Goes up with every change. */
  version = 0
  #sends = new Map<string, Row>()
  #characters = 0

  /** Whether the answer is of another stream than the one held, as after a restart. */
  isStale({ total, originNs }: Messages): boolean {
    return this.next > 0 && (total < this.next || originNs !== this.originNs)
  }

  add({ first, total, dropped, originNs, events, actors }: Messages): void {
    let changed = total !== this.total || dropped !== this.dropped
    Object.assign(this, { total, dropped, originNs })
    for (const [at, event] of events.entries()) {
      if (first + at < this.next) continue
      this.rows.push(this.#rowOf(event as ChartEvent, first + at))
      changed = true
    }
    this.next = Math.max(this.next, first + events.length)
    for (const { via, pid, thread, name } of actors) {
      const actor = this.actors.get(threadKey(via, pid, thread))
      if (!actor || actor.name === name) continue
      actor.name = name
      changed = true
    }
    if (this.rows.length > MOST_EVENTS || this.#characters > MOST_CHARACTERS) this.#trim()
    if (changed) this.version++
  }

  #actor(key: string, name: string, detail: string): Actor {
    let actor = this.actors.get(key)
    if (!actor) {
      actor = { key, name, detail }
      this.actors.set(key, actor)
    }
    return actor
  }

  #thread({ pid, thread }: Endpoint, via: string | undefined): Actor | undefined {
    if (thread === null) return undefined
    const detail = `${pid}/${threadName(thread)}${via ? ` via ${via}` : ''}`
    return this.#actor(threadKey(via, pid, thread), threadName(thread), detail)
  }

  #endsOf(event: ChartEvent): [from: Actor, to: Actor] {
    if (event.type === 'report') {
      const named = (name: string): Actor => this.#actor(`named ${name}`, name, 'reported')
      return [named(event.from), named(event.to)]
    }
    const own = this.#thread(event, event.via) as Actor
    const peer = (endpoint: Endpoint): Actor => this.#thread(endpoint, event.via) ?? own
    if (event.type === 'send') return [own, peer(event.to)]
    if (event.type === 'receive') return [peer(event.from), own]
    if (event.type === 'spawn') return [own, peer(event.child)]
    return event.type === 'exit' ? [peer(event.child), own] : [own, own]
  }

  #rowOf(event: ChartEvent, number: number): Row {
    const [from, to] = this.#endsOf(event)
    const label = labelOf(event)
    const row: Row = { number, event, from, to, label, lowerText: label.toLowerCase() }
    this.#characters += label.length
    if (event.type === 'send' && event.stamp !== null) this.#sends.set(stampKey(event.stamp, event.via), row)
    if (event.type === 'receive' && event.stamp !== null) {
      const send = this.#sends.get(stampKey(event.stamp, event.via))
      if (!send) return row
      row.partner = send
      row.from = send.from
      // A port can change hands while a message waits in it.
      if (!send.partner && event.channel !== 'broadcast') send.to = to
      send.partner ??= row
    }
    return row
  }

  #trim(): void {
    let gone = 0
    while (
      this.rows.length - gone > MOST_EVENTS * KEPT_SHARE ||
      this.#characters > MOST_CHARACTERS * KEPT_SHARE
    )
      this.#characters -= this.rows[gone++].label.length
    this.rows = this.rows.slice(gone)
    const oldest = this.rows[0]?.number ?? this.next
    const used = new Set<Actor>()
    for (const row of this.rows) {
      used.add(row.from).add(row.to)
      if (row.partner && row.partner.number < oldest) row.partner = undefined
    }
    for (const [key, send] of this.#sends) if (send.number < oldest) this.#sends.delete(key)
    for (const [key, actor] of this.actors) if (!used.has(actor)) this.actors.delete(key)
  }
}
