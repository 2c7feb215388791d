/** An event in its place on the timeline. Its object and its JSON are each made only if they are asked for. */
import type { Label } from '../session/snapshot.js'
import type { RecordedProcess } from './format.js'
import type { RecordedCallEvent, RecordedEvent } from './timeline-events.js'

export interface TimelineEntry {
  readonly type: RecordedEvent['type']
  /** From the recording's origin, exactly, with clocks corrected. It never falls from one entry to the next. */
  readonly atNs: number
  readonly process: RecordedProcess
  readonly thread: number
  /** Of a call, return or throw: the same object for each function of a thread. A recorded event's has column 0. */
  readonly label: Label | undefined
  /** Its `timeNs`, a number, is rounded to 256 ns. */
  readonly event: RecordedEvent
  /** One line, without its line break, that ends with all the digits of `timeNs`. */
  json(): string
}

/** Turns times from the origin into times since 1970, without the cost of a bigint for each. */
export class Origin {
  readonly #exact: bigint
  readonly #rounded: number
  readonly #rest: number
  #second = { from: 0, to: 0, digits: '' }

  constructor(originNs: bigint) {
    this.#exact = originNs
    this.#rounded = Number(originNs)
    this.#rest = Number(originNs - BigInt(this.#rounded))
  }

  number(atNs: number): number {
    return this.#rounded + (this.#rest + atNs)
  }

  digits(atNs: number): string {
    const { from, to, digits } = this.#second
    if (atNs >= from && atNs < to) return digits + String(atNs - from).padStart(9, '0')
    const time = this.#exact + BigInt(atNs)
    if (time >= 1_000_000_000n && Math.abs(atNs) < 2 ** 52) {
      const start = atNs - Number(time % 1_000_000_000n)
      this.#second = { from: start, to: start + 1e9, digits: String(time / 1_000_000_000n) }
    }
    return String(time)
  }
}

/** One thread of one process. */
export interface Lane {
  readonly process: RecordedProcess
  readonly thread: number
  readonly origin: Origin
  /** Stamps are unique only among the processes that share this. */
  readonly machine: number
}

export abstract class Entry implements TimelineEntry {
  abstract readonly type: RecordedEvent['type']
  abstract readonly label: Label | undefined
  abstract readonly event: RecordedEvent
  declare readonly lane: Lane
  declare atNs: number

  constructor(lane: Lane, atNs: number) {
    this.lane = lane
    this.atNs = atNs
  }

  get process(): RecordedProcess {
    return this.lane.process
  }

  get thread(): number {
    return this.lane.thread
  }

  abstract json(): string
}

/** An event that has its text already. */
export class TextEntry extends Entry {
  constructor(
    lane: Lane,
    atNs: number,
    public fields: string,
    readonly parsed: RecordedEvent,
    readonly label: Label | undefined,
  ) {
    super(lane, atNs)
  }

  get type(): RecordedEvent['type'] {
    return this.parsed.type
  }

  get event(): RecordedEvent {
    this.parsed.timeNs = this.lane.origin.number(this.atNs)
    return this.parsed
  }

  json(): string {
    return `{${this.fields},"timeNs":${this.lane.origin.digits(this.atNs)}}`
  }
}

/** What the events of one function on one thread share. */
export interface Callee {
  readonly label: Label
  /** Its module, name and line, as the fields of a live event have them. */
  readonly identity: string
  readonly trace: number
}

export interface SpanCall {
  readonly callee: Callee
  readonly id: number
  readonly depth: number
  readonly weight: number
  readonly durationNs: number
  readonly gcNs: number
  readonly isOpen: boolean
}

/** The start or the end of a call that was recorded as a span. */
export class SpanEntry extends Entry {
  #event: RecordedEvent | undefined

  constructor(
    lane: Lane,
    atNs: number,
    readonly type: 'call' | 'return' | 'throw',
    readonly call: SpanCall,
  ) {
    super(lane, atNs)
  }

  get label(): Label {
    return this.call.callee.label
  }

  get event(): RecordedEvent {
    this.#event ??= this.#build()
    return this.#event
  }

  json(): string {
    const { type, lane } = this
    const { callee, id, depth, weight, durationNs, gcNs, isOpen } = this.call
    let more = isOpen ? ',"open":true' : ''
    if (type !== 'call')
      more = gcNs > 0 ? `,"durationNs":${durationNs},"gcNs":${gcNs}` : `,"durationNs":${durationNs}`
    if (weight > 1) more += `,"weight":${weight}`
    return `{"type":"${type}",${callee.identity},"call":${id},"depth":${depth}${more},"pid":${lane.process.pid},"thread":${lane.thread},"trace":${callee.trace},"timeNs":${lane.origin.digits(this.atNs)}}`
  }

  #build(): RecordedEvent {
    const { type, lane } = this
    const { callee, id: call, depth, weight, durationNs, gcNs, isOpen } = this.call
    const { module, name, line } = callee.label
    const { thread } = lane
    const { pid } = lane.process
    const { trace } = callee
    const timeNs = lane.origin.number(this.atNs)
    const event: RecordedCallEvent =
      type === 'call'
        ? { type, module, name, line, call, depth, pid, thread, trace, timeNs }
        : { type, module, name, line, call, depth, durationNs, pid, thread, trace, timeNs }
    if (event.type !== 'call' && gcNs > 0) event.gcNs = gcNs
    if (event.type === 'call' && isOpen) event.open = true
    if (weight > 1) event.weight = weight
    return event
  }
}
