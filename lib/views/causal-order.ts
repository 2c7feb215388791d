/** Pairs receives with their sends, and puts the events of many threads and processes in order. */
import timers from 'node:timers'
import type { ReceiveEvent, StreamEvent, StreamNotice, TrafficEvent } from '../session/events.js'

// Taken now, before a test framework can fake them.
const { setTimeout, clearTimeout } = timers

/** Age is counted in turns, not in time, so that a reader which is held up does not give up on what it has yet to read. */
const TURN_MS = 50
/** How long every event waits for earlier ones, and how long a receive waits for its send. */
const HOLD_TURNS = 2
const PAIRING_TURNS = 40
/** When this many are held, the earlier half is released. */
const MAX_HELD = 200_000
/** At least this many unreceived sends and broadcasts are remembered, and at most twice as many. */
const MAX_SENDS = 100_000

export type Release = (item: StreamEvent | StreamNotice, line: string, via?: string) => void

interface Held {
  item: StreamEvent | StreamNotice
  line: string
  via: string | undefined
  /** Nanoseconds from the first event, which a number holds exactly. */
  time: number
  /** Its time; or for a receive, just after its send if two clocks disagree. */
  place: number
  turn: number
  send?: Send
}

interface Send {
  pid: number
  thread: number
  time: number
  isBroadcast: boolean
}

/** The stream puts it last. */
const digitsOf = (line: string): string => line.slice(line.lastIndexOf(':') + 1, -1)

/** Stamps repeat across hosts. */
const keyOf = (stamp: string, via?: string): string => (via === undefined ? stamp : `${stamp} ${via}`)

const awaitsSend = (held: Held): held is Held & { item: { stamp: string } } =>
  held.item.type === 'receive' && held.item.stamp !== null && held.send === undefined

/** Adds what pairing has found to a receive, and gives its line with the same added. */
function complete(event: ReceiveEvent, line: string, time: number, send: Send | undefined): string {
  const end = line.lastIndexOf(',')
  let start = line.slice(0, end)
  event.paired = send !== undefined
  if (send === undefined) return `${start},"paired":false${line.slice(end)}`
  event.queueNs = Math.max(0, time - send.time)
  if (event.from.pid !== send.pid || event.from.thread !== send.thread) {
    event.from = { pid: send.pid, thread: send.thread }
    // It comes before any text of the program's.
    start = start.replace(/"from":\{.*?\}/, `"from":${JSON.stringify(event.from)}`)
  }
  return `${start},"paired":true,"queueNs":${event.queueNs}${line.slice(end)}`
}

export class CausalOrder {
  readonly #release: Release
  readonly #isStalled: () => boolean
  #held: Held[] = []
  /** Released, and being handed over: a listener may flush, and the order must hold. */
  #leaving: Held[] = []
  #left = 0
  #sends = new Map<string, Send>()
  #olderSends = new Map<string, Send>()
  #origin: bigint | undefined
  #latest = 0
  #turn = 0
  #timer: NodeJS.Timeout | undefined

  /** `isStalled` says that sources are being kept from sending, so that nothing can be called late. */
  constructor(release: Release, isStalled = () => false) {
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
    const time = item.type === 'end' ? this.#latest + 1 : this.#timeOf(line)
    this.#latest = Math.max(this.#latest, time)
    if (item.type === 'send') this.#remember(item, time, via)
    this.#held.push({ item, line, via, time, place: time, turn: this.#turn })
    if (this.#held.length >= MAX_HELD) this.#letGo(MAX_HELD / 2)
    this.#awaitTurn()
  }

  /** Releases all that is held. */
  readonly flush = (): void => {
    clearTimeout(this.#timer)
    this.#timer = undefined
    this.#letGo(this.#held.length)
  }

  #timeOf(line: string): number {
    const time = BigInt(digitsOf(line))
    this.#origin ??= time
    return Number(time - this.#origin)
  }

  #remember(
    { stamp, pid, thread, channel }: TrafficEvent & { type: 'send' },
    time: number,
    via?: string,
  ): void {
    if (stamp === null) return
    if (this.#sends.size === MAX_SENDS) [this.#olderSends, this.#sends] = [this.#sends, new Map()]
    this.#sends.set(keyOf(stamp, via), { pid, thread, time, isBroadcast: channel === 'broadcast' })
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
      if (!awaitsSend(held)) continue
      const key = keyOf(held.item.stamp, held.via)
      const sends = this.#sends.has(key) ? this.#sends : this.#olderSends
      const send = sends.get(key)
      if (send === undefined) continue
      if (!send.isBroadcast) sends.delete(key)
      held.send = send
      held.place = Math.max(held.time, send.time + 0.5)
    }
  }

  /** The earliest `atLeast`, and then those that have waited long enough. */
  #letGo(atLeast: number): void {
    this.#pair()
    const held = this.#held.sort((a, b) => a.place - b.place)
    const isRipe = (one: Held) => this.#turn - one.turn >= (awaitsSend(one) ? PAIRING_TURNS : HOLD_TURNS)
    let count = atLeast
    while (count < held.length && isRipe(held[count])) count++
    this.#leaving = this.#leaving.concat(held.splice(0, count))
    while (this.#left < this.#leaving.length) this.#handOver(this.#leaving[this.#left++])
    this.#leaving = []
    this.#left = 0
  }

  #handOver({ item, line, via, time, send }: Held): void {
    this.#release(item, item.type === 'receive' ? complete(item, line, time, send) : line, via)
  }
}
