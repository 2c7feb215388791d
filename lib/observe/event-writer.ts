import { threadId } from 'node:worker_threads'
import { Layout, Stride } from '../probe/layout.js'
import { cells, header, now } from '../probe/memory.js'
import { native } from '../probe/native.js'
import type { Tap } from '../probe/tap.js'
import type { StreamNotice } from '../session/events.js'
import type { Trace } from '../session/plan.js'

const { stringify } = JSON
const { pid } = process

/** What one trace has shown on this thread. */
interface Meter {
  events: number
  secondStart: number
  eventsInSecond: number
  ended: boolean
  /** The fields that end each of its events. */
  suffix: string
}

/** Puts one trace session's events from this thread into the ring, and holds each trace to its limits. */
export class EventWriter {
  /** How many shown calls are running. */
  depth = 0
  private lastCall = 0
  private readonly meters = new Map<number, Meter>()

  constructor(
    private readonly session: number,
    private readonly tap: Tap,
    private readonly onEvent: () => void,
  ) {}

  nextCall(): number {
    return ++this.lastCall
  }

  hasEnded(trace: Trace): boolean {
    return this.tap.cell === 0 || this.meterOf(trace).ended
  }

  /** `fields` gives the rest of the event as JSON, without braces; it is not called if the event cannot be sent. */
  write(trace: Trace, ticks: number, fields: () => string): void {
    if (this.admits(trace)) this.publish(trace, ticks, fields())
  }

  /** Counts an event, and says whether to go on and `publish` it. */
  admits(trace: Trace): boolean {
    if (this.hasEnded(trace)) return false
    if (trace.rate !== undefined && this.countInSecond(this.meterOf(trace)) > trace.rate) {
      this.end(trace, 'rate')
      return false
    }
    const { cell } = this.tap
    const floats = cell << Stride.CELL_FLOATS
    cells.floats[floats + Layout.CALLS]++
    if (cells.ints[(cell << Stride.CELL_INTS) + Layout.MASK] === 0) return true
    cells.floats[floats + Layout.DROPPED]++
    return false
  }

  publish(trace: Trace, ticks: number, fields: string): void {
    const meter = this.meterOf(trace)
    const isSent = native.publishText(this.tap.cell, ticks, fields + meter.suffix)
    if (isSent && ++meter.events === trace.limit) this.end(trace, 'limit')
    this.onEvent()
  }

  private meterOf({ id }: Trace): Meter {
    let meter = this.meters.get(id)
    if (meter === undefined) {
      const suffix = `,"pid":${pid},"thread":${threadId},"trace":${id}`
      meter = { suffix, events: 0, secondStart: Number.NEGATIVE_INFINITY, eventsInSecond: 0, ended: false }
      this.meters.set(id, meter)
    }
    return meter
  }

  private countInSecond(meter: Meter): number {
    const time = now()
    if ((time - meter.secondStart) * header.floats[Layout.NS_PER_TICK] >= 1e9) {
      meter.secondStart = time
      meter.eventsInSecond = 0
    }
    return ++meter.eventsInSecond
  }

  private end(trace: Trace, reason: 'limit' | 'rate'): void {
    this.meterOf(trace).ended = true
    const notice: StreamNotice = { type: 'end', trace: trace.id, reason }
    native.tell(this.session, stringify(notice))
    this.onEvent()
  }
}
