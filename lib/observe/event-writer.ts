import { threadId } from 'node:worker_threads'
import { Layout, Stride } from '../probe/layout.js'
import { cells, header, now } from '../probe/memory.js'
import { native } from '../probe/native.js'
import type { Tap } from '../probe/tap.js'
import type { StreamNotice } from '../session/events.js'
import type { Trace } from '../session/plan.js'
import { closeShortcuts, repeat, type Shortcut } from '../sources/shortcut.js'

const { stringify } = JSON
const { pid } = process
const { floats: headerFloats } = header
const { ints: cellInts, floats: cellFloats } = cells

/** Marks where a form's number goes: `kBlank` in native/core/layout.h. */
export const BLANK = '\0'
/** How many forms the drain thread keeps for one writer. */
export const MAX_FORMS = Layout.MAX_FORMS - 1

/** The fields of events of one trace that differ only in a number. They pass through the ring once. */
export interface Form {
  readonly trace: Trace
  readonly fields: string
  /** Where the drain thread was last told to keep it; at first 0. */
  slot: number
}

/** Where the trace session's events are read on this very thread, `onEvent` runs after each that it sends. */
export interface OwnReader {
  onEvent?: () => void
}

/** What one trace has shown on this thread. */
interface Meter {
  trace: number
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
  /** What the drain thread has in each slot. They are reused in turn. */
  private readonly forms: Form[] = []
  private lastSlot = 0
  private lastMeter: Meter | undefined
  private readonly meters = new Map<number, Meter>()

  constructor(
    private readonly session: number,
    private readonly tap: Tap,
    private readonly reader: OwnReader,
    /** A journal cannot tell what the drain thread has kept, so each event must be whole in the ring. */
    private readonly isRecorded: boolean,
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
    cellFloats[floats + Layout.CALLS]++
    if (cellInts[(cell << Stride.CELL_INTS) + Layout.MASK] === 0) return true
    cellFloats[floats + Layout.DROPPED]++
    return false
  }

  publish(trace: Trace, ticks: number, fields: string): void {
    this.count(trace, native.publishText(this.tap.cell, ticks, fields + this.meterOf(trace).suffix, 0, 0))
  }

  /** As `publish`, with `number` in the form's blank. */
  publishForm(form: Form, ticks: number, number: number): void {
    if (this.isRecorded) {
      this.publish(form.trace, ticks, form.fields.replace(BLANK, `${number}`))
      return
    }
    const isKept = this.forms[form.slot] === form
    this.count(form.trace, isKept ? this.repeat(form, ticks, number) : this.introduce(form, ticks, number))
  }

  /** Lets later events of a form pass this writer by, if it would do nothing but repeat the form. */
  offer(form: Form, shortcut: Shortcut, peerThread: number | null): void {
    const isMetered = form.trace.rate !== undefined || form.trace.limit !== undefined
    if (!isMetered && this.reader.onEvent === undefined && this.forms[form.slot] === form)
      shortcut.open(this.tap.cell, form.slot, peerThread)
  }

  private introduce(form: Form, ticks: number, number: number): boolean {
    const slot = (this.lastSlot % MAX_FORMS) + 1
    const text = form.fields + this.meterOf(form.trace).suffix
    if (!native.publishText(this.tap.cell, ticks, text, slot, number)) return false
    if (this.forms[slot] !== undefined) closeShortcuts()
    this.forms[slot] = form
    this.lastSlot = form.slot = slot
    return true
  }

  private repeat({ slot }: Form, ticks: number, number: number): boolean {
    const { cell } = this.tap
    const droppedAt = (cell << Stride.CELL_FLOATS) + Layout.DROPPED
    const dropped = cellFloats[droppedAt]
    repeat(cell, slot, ticks, number)
    return cellFloats[droppedAt] === dropped
  }

  private count(trace: Trace, isSent: boolean): void {
    if (isSent && trace.limit !== undefined && ++this.meterOf(trace).events === trace.limit)
      this.end(trace, 'limit')
    this.reader.onEvent?.()
  }

  private meterOf({ id }: Trace): Meter {
    if (id === this.lastMeter?.trace) return this.lastMeter
    let meter = this.meters.get(id)
    if (meter === undefined) {
      const suffix = `,"pid":${pid},"thread":${threadId},"trace":${id}`
      meter = {
        trace: id,
        suffix,
        events: 0,
        secondStart: Number.NEGATIVE_INFINITY,
        eventsInSecond: 0,
        ended: false,
      }
      this.meters.set(id, meter)
    }
    this.lastMeter = meter
    return meter
  }

  private countInSecond(meter: Meter): number {
    const time = now()
    if ((time - meter.secondStart) * headerFloats[Layout.NS_PER_TICK] >= 1e9) {
      meter.secondStart = time
      meter.eventsInSecond = 0
    }
    return ++meter.eventsInSecond
  }

  private end(trace: Trace, reason: 'limit' | 'rate'): void {
    this.meterOf(trace).ended = true
    const notice: StreamNotice = { type: 'end', trace: trace.id, reason }
    native.tell(this.session, stringify(notice))
    this.reader.onEvent?.()
  }
}
