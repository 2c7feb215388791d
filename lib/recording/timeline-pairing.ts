/** Pairs receives with their sends. A receive that comes first waits for its send, and the rest of its thread with it. */
import type { ReceiveEvent } from '../session/events.js'
import { type Send as OpenSend, OpenSends } from '../views/open-sends.js'
import type { Entry, Lane, TextEntry } from './timeline-entry.js'

/** How far ahead a send is looked for: as long as the live view waits, and no more than so many events. */
const LOOK_AHEAD_NS = 2e9
const MAX_AHEAD = 50_000

const FROM = /^"type":"receive","from":\{"pid":\d+,"thread":(?:\d+|null)\}/

interface Send extends OpenSend {
  isOut: boolean
  waiting: Lane[] | undefined
}

/** An entry that has been read and not given out. A send and its receives share `send`. */
interface Pending {
  entry: Entry
  send: Send | undefined
  next: Pending | undefined
}

class Queue {
  first: Pending | undefined
  last: Pending | undefined
  size = 0

  push(pending: Pending): void {
    pending.next = undefined
    if (this.last === undefined) this.first = pending
    else this.last.next = pending
    this.last = pending
    this.size++
  }

  shift(): Pending | undefined {
    const { first } = this
    if (first === undefined) return undefined
    this.first = first.next
    // Or an old entry that has yet to be collected would keep all later ones alive.
    first.next = undefined
    if (--this.size === 0) this.last = undefined
    return first
  }
}

/** A stamp's series on its machine, and its number. One that a collector was given need not end in a number. */
function partsOf(stamp: string, { machine }: Lane): [series: string, number: number] {
  const numberAt = stamp.lastIndexOf('.') + 1
  const number = Number(stamp.slice(numberAt))
  return Number.isSafeInteger(number)
    ? [`${machine} ${stamp.slice(0, numberAt)}`, number]
    : [`${machine} ${stamp}`, -1]
}

/** Adds what the live view adds to a receive. One that a collector saved has it already. */
function complete(entry: TextEntry, send: Send | undefined): void {
  const event = entry.parsed as ReceiveEvent
  if (event.paired !== undefined) return
  event.paired = send !== undefined
  if (send === undefined) {
    entry.fields += ',"paired":false'
    return
  }
  const { pid, thread } = send
  if (event.from.pid !== pid || event.from.thread !== thread) {
    event.from = { pid, thread }
    const from = `"from":${JSON.stringify(event.from)}`
    entry.fields = FROM.test(entry.fields)
      ? entry.fields.replace(FROM, `"type":"receive",${from}`)
      : `${entry.fields},${from}`
  }
  event.queueNs = Math.max(0, entry.atNs - send.time)
  entry.fields += `,"paired":true,"queueNs":${event.queueNs}`
}

export class Pairing {
  readonly #read: () => Entry | undefined
  readonly #ahead = new Queue()
  /** Each starts with a receive. Together they hold at most MAX_AHEAD. */
  readonly #held = new Map<Lane, Queue>()
  #heldCount = 0
  /** Held threads whose send has gone out, the latest last. */
  readonly #freed: Lane[] = []
  readonly #sends = new OpenSends()
  #nowNs = Number.NEGATIVE_INFINITY

  /** `read` gives entries by time. */
  constructor(read: () => Entry | undefined) {
    this.#read = read
  }

  next(): Entry | undefined {
    for (;;) {
      if (this.#freed.length > 0) {
        const entry = this.#nextFreed()
        if (entry !== undefined) return entry
        continue
      }
      const pending = this.#heldCount < MAX_AHEAD ? (this.#ahead.shift() ?? this.#readOne()) : undefined
      if (pending === undefined) {
        if (this.#heldCount === 0) return undefined
        this.#giveUp()
        continue
      }
      const { lane, type } = pending.entry
      if (type === 'receive') pending.send = this.#sendOf(pending.entry as TextEntry)
      let held = this.#heldCount === 0 ? undefined : this.#held.get(lane)
      if (held === undefined) {
        if (!this.#waits(pending)) return this.#giveOut(pending)
        held = new Queue()
        this.#held.set(lane, held)
      }
      held.push(pending)
      this.#heldCount++
    }
  }

  #readOne(): Pending | undefined {
    const entry = this.#read()
    if (entry === undefined) return undefined
    return {
      entry,
      send: entry.type === 'send' ? this.#remember(entry as TextEntry) : undefined,
      next: undefined,
    }
  }

  #remember({ parsed, lane, atNs }: TextEntry): Send | undefined {
    if (parsed.type !== 'send' || parsed.stamp === null) return undefined
    const { pid, thread, channel, stamp } = parsed
    const send = {
      pid,
      thread,
      time: atNs,
      isBroadcast: channel === 'broadcast',
      isOut: false,
      waiting: undefined,
    }
    this.#sends.add(...partsOf(stamp, lane), send)
    return send
  }

  #sendOf({ parsed, lane, atNs }: TextEntry): Send | undefined {
    const { stamp, paired } = parsed as ReceiveEvent
    if (stamp === null || paired !== undefined) return undefined
    const [series, number] = partsOf(stamp, lane)
    const ahead = this.#ahead
    for (;;) {
      const send = this.#sends.claim(series, number)
      if (send !== undefined) return send as Send
      if (ahead.size >= MAX_AHEAD || (ahead.last?.entry.atNs ?? atNs) - atNs > LOOK_AHEAD_NS) return undefined
      const pending = this.#readOne()
      if (pending === undefined) return undefined
      ahead.push(pending)
    }
  }

  /** If it must, its thread is put down as waiting. */
  #waits({ entry, send }: Pending): boolean {
    if (entry.type !== 'receive' || send === undefined || send.isOut) return false
    send.waiting ??= []
    send.waiting.push(entry.lane)
    return true
  }

  #nextFreed(): Entry | undefined {
    const lane = this.#freed.pop() as Lane
    const held = this.#held.get(lane)
    if (held?.first === undefined || this.#waits(held.first)) return undefined
    const pending = held.shift() as Pending
    this.#heldCount--
    if (held.size === 0) this.#held.delete(lane)
    else this.#freed.push(lane)
    return this.#giveOut(pending)
  }

  /** Too much is held, or threads wait for each other, which no true recording has: one receive goes unpaired. */
  #giveUp(): void {
    const [[lane, { first }]] = this.#held
    if (first !== undefined) first.send = undefined
    this.#freed.push(lane)
  }

  #giveOut({ entry, send }: Pending): Entry {
    // What has waited moves up to the time at which it goes out.
    if (entry.atNs < this.#nowNs) entry.atNs = this.#nowNs
    else this.#nowNs = entry.atNs
    if (entry.type === 'receive') complete(entry as TextEntry, send)
    else if (send !== undefined) {
      send.isOut = true
      send.time = entry.atNs
      for (const lane of send.waiting ?? []) this.#freed.push(lane)
      send.waiting = undefined
    }
    return entry
  }
}
