/** Pairs receives with their sends, and puts the events of many threads and processes in order. */
import timers from 'node:timers'
import type { ReceiveEvent, StreamEvent, StreamNotice } from '../session/events.js'
import { OpenSends, type Send } from './open-sends.js'
import type { Form, PlainMessage } from './plain-messages.js'

// Taken now, before a test framework can fake them.
const { setTimeout, clearTimeout } = timers

/** Age is counted in turns, not in time, so that a reader which is held up does not give up on what it has yet to read. */
const TURN_MS = 100
/** How long every event waits for earlier ones, and how long a receive waits for its send. */
const HOLD_TURNS = 2
const PAIRING_TURNS = 20
/** When this many are held, the earlier half is released. */
const MAX_HELD = 200_000

export type Release = (item: StreamEvent | StreamNotice, line: string, via?: string) => void
export type ReleasePlain = (message: PlainMessage) => void

interface Held {
  /** For a plain message, its form's. */
  item: StreamEvent | StreamNotice
  source: string | PlainMessage
  via: string | undefined
  /** Nanoseconds from shortly before the first event, which a number holds exactly. */
  time: number
  /** Its time; or for a receive, just after its send if two clocks disagree. */
  place: number
  turn: number
  /** Of a receive's stamp, while it waits for its send. */
  series: string | undefined
  number: number
  send: Send | undefined
}

const queueNsOf = (time: number, send: Send): number => Math.max(0, time - send.time)

/** A receive names whoever holds the channel's other end, which need not be the thread that sent it. */
const namesSender = ({ from }: ReceiveEvent, send: Send): boolean =>
  from.pid === send.pid && from.thread === send.thread

/** Adds what pairing has found to a receive, and gives its line with the same added. */
function complete(event: ReceiveEvent, line: string, time: number, send: Send | undefined): string {
  const end = line.lastIndexOf(',')
  let start = line.slice(0, end)
  event.paired = send !== undefined
  if (send === undefined) return `${start},"paired":false${line.slice(end)}`
  event.queueNs = queueNsOf(time, send)
  if (!namesSender(event, send)) {
    event.from = { pid: send.pid, thread: send.thread }
    // It comes before any text of the program's.
    start = start.replace(/"from":\{.*?\}/, `"from":${JSON.stringify(event.from)}`)
  }
  return `${start},"paired":true,"queueNs":${event.queueNs}${line.slice(end)}`
}

export class CausalOrder {
  readonly #release: Release
  readonly #isStalled: () => boolean
  readonly #releasePlain: ReleasePlain | undefined
  readonly #sends = new OpenSends()
  #held: Held[] = []
  /** Released, and being handed over: a listener may flush, and the order must hold. */
  #leaving: Held[] = []
  #left = 0
  #originSecond: number | undefined
  #latest = 0
  #turn = 0
  #timer: NodeJS.Timeout | undefined

  /** `isStalled` says that sources are being kept from sending, so that nothing can be called late. */
  constructor(release: Release, isStalled = () => false, releasePlain?: ReleasePlain) {
    this.#releasePlain = releasePlain
    this.#release = release
    this.#isStalled = isStalled
  }

  /** `line` is the item as it came. */
  take(item: StreamEvent | StreamNotice, line: string, via?: string): void {
    if (item.type === 'dropped') {
      this.#release(item, line, via)
      return
    }
    // A thread's notice that a trace has ended goes after all that it has shown.
    const held = this.#hold(item, line, via, item.type === 'end' ? this.#latest + 1 : this.#timeIn(line))
    if ((item.type === 'send' || item.type === 'receive') && item.stamp !== null) {
      const numberAt = item.stamp.lastIndexOf('.') + 1
      this.#enter(held, item, item.stamp.slice(0, numberAt), Number(item.stamp.slice(numberAt)))
    }
    this.#settle()
  }

  /** As `take`. It leaves through `releasePlain`, unless its line has to change. */
  takePlain(message: PlainMessage): void {
    const { event, series } = message.form
    const held = this.#hold(event, message, undefined, this.#timeOf(message.seconds, message.nanos))
    this.#enter(held, event, series, message.number)
    this.#settle()
  }

  /** Releases all that is held. */
  readonly flush = (): void => {
    clearTimeout(this.#timer)
    this.#timer = undefined
    this.#letGo(this.#held.length)
  }

  #timeOf(seconds: number, nanos: number): number {
    // Early enough that no time is a small integer, or V8 would compile all this again once they outgrow that.
    this.#originSecond ??= seconds - 10
    return (seconds - this.#originSecond) * 1e9 + nanos
  }

  /** The stream puts it last. */
  #timeIn(line: string): number {
    const digits = line.slice(line.lastIndexOf(':') + 1, -1)
    return this.#timeOf(Number(digits.slice(0, -9)), Number(digits.slice(-9)))
  }

  #hold(item: Held['item'], source: Held['source'], via: string | undefined, time: number): Held {
    const held = {
      item,
      source,
      via,
      time,
      place: time,
      turn: this.#turn,
      series: undefined,
      number: 0,
      send: undefined,
    }
    if (time > this.#latest) this.#latest = time
    this.#held.push(held)
    return held
  }

  /** Enters a message that has a stamp for pairing. */
  #enter(held: Held, { type, pid, thread, channel }: Form['event'], ownSeries: string, number: number): void {
    // Stamps repeat across hosts.
    const series = held.via === undefined ? ownSeries : `${ownSeries} ${held.via}`
    if (type === 'send') {
      this.#sends.add(series, number, { pid, thread, time: held.time, isBroadcast: channel === 'broadcast' })
    } else {
      held.series = series
      held.number = number
    }
  }

  #settle(): void {
    if (this.#held.length >= MAX_HELD) this.#letGo(MAX_HELD / 2)
    this.#awaitTurn()
  }

  #awaitTurn(): void {
    if (this.#timer !== undefined || this.#held.length === 0) return
    this.#timer = setTimeout(() => {
      this.#timer = undefined
      if (!this.#isStalled()) {
        this.#turn++
        this.#letGo(0)
      }
      this.#awaitTurn()
    }, TURN_MS).unref()
  }

  #pair(): void {
    for (const held of this.#held) {
      const send = held.series === undefined ? undefined : this.#sends.claim(held.series, held.number)
      if (send === undefined) continue
      held.series = undefined
      held.send = send
      held.place = Math.max(held.time, send.time + 0.5)
    }
  }

  /** The earliest `atLeast`, and then those that have waited long enough. */
  #letGo(atLeast: number): void {
    this.#pair()
    const held = this.#held.sort((a, b) => a.place - b.place)
    const isRipe = (one: Held) =>
      this.#turn - one.turn >= (one.series === undefined ? HOLD_TURNS : PAIRING_TURNS)
    let count = atLeast
    while (count < held.length && isRipe(held[count])) count++
    this.#leaving = this.#leaving.concat(held.splice(0, count))
    while (this.#left < this.#leaving.length) this.#handOver(this.#leaving[this.#left++])
    this.#leaving = []
    this.#left = 0
  }

  #handOver({
    item,
    source,
    via,
    time,
    send,
  }: Pick<Held, 'item' | 'source' | 'via' | 'time' | 'send'>): void {
    if (typeof source === 'string') {
      this.#release(item, item.type === 'receive' ? complete(item, source, time, send) : source, via)
    } else if (this.#releasePlain && (send === undefined || namesSender(item as ReceiveEvent, send))) {
      source.queueNs = send && queueNsOf(time, send)
      this.#releasePlain(source)
    } else {
      const line = source.line()
      this.#handOver({ item: JSON.parse(line), source: line, via, time, send })
    }
  }
}
