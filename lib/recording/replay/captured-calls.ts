/** Finds the arguments and result of each recorded call. They are events, and nothing but time ties them to its span. */
import type { CallEvent, Captured } from '../../session/events.js'
import type { Label } from '../../session/snapshot.js'
import type { EventsChunk, RecordedProcess } from '../format.js'
import type { Entry } from './judge.js'

/** Calls that have begun and not ended; and of each function, those that have ended and await their spans. */
const MOST_HELD = 100_000
/** More than two readings of one moment differ by, and less than it takes to capture a value. */
const SLACK_NS = 100

export interface CapturedCall extends Entry {
  place: string
  endNs: number
  outcome?: Captured
}

export const placeOf = ({ module, name, line }: Pick<Label, 'module' | 'name' | 'line'>): string =>
  `${line} ${name}\n${module}`

/** Undefined for what is not JSON, or not of a call. */
function callEventOf(fields: string): CallEvent | undefined {
  if (!/^"type":"(?:call|return|throw)"/.test(fields)) return undefined
  try {
    return JSON.parse(`{${fields}}`)
  } catch {
    return undefined
  }
}

export class CapturedCalls {
  /** By their numbers. Once all has been read, these are the calls that never ended. */
  readonly begun = new Map<number, CapturedCall>()
  private readonly ended = new Map<string, { calls: CapturedCall[]; next: number }>()
  /** Handlers are entered in the order of their traces, and left in the opposite order. */
  private readonly endsAfterSpan: boolean

  constructor(
    { about }: RecordedProcess,
    private readonly isWanted: (event: CallEvent) => boolean,
  ) {
    const first = about?.plan.traces.find(({ view }) => view === 'calls' || view === 'time')
    this.endsAfterSpan = first?.view === 'calls'
  }

  read(chunk: EventsChunk): void {
    for (const queue of this.ended.values()) {
      queue.calls = queue.calls.slice(Math.max(queue.next, queue.calls.length - MOST_HELD))
      queue.next = 0
    }
    for (const { timeNs: fromAnchor, fields } of chunk.read().events) {
      const timeNs = chunk.anchorNs + fromAnchor
      const event = callEventOf(fields)
      if (event === undefined || !this.isWanted(event)) continue
      if (event.type === 'call') this.begin(event, timeNs)
      else this.end(event, timeNs)
    }
  }

  /** Spans come in the order in which they ended. One may have been sampled out, or its events dropped. */
  take(place: string, startNs: number, endNs: number): CapturedCall | undefined {
    const queue = this.ended.get(place)
    if (queue === undefined) return undefined
    const { calls } = queue
    const ahead = this.endsAfterSpan ? 0 : 1
    while (calls[queue.next + ahead]?.endNs < endNs - SLACK_NS) queue.next++
    const call = calls[queue.next]
    if (call === undefined || call.timeNs > endNs + SLACK_NS || call.endNs < startNs - SLACK_NS)
      return undefined
    queue.next++
    return call.args && call
  }

  private begin(event: CallEvent & { type: 'call' }, timeNs: number): void {
    if (this.begun.size === MOST_HELD) this.begun.delete(this.begun.keys().next().value as number)
    const args = Array.isArray(event.args) ? event.args : []
    this.begun.set(event.call, { place: placeOf(event), timeNs, endNs: timeNs, args, token: event.token })
  }

  private end(event: Exclude<CallEvent, { type: 'call' }>, endNs: number): void {
    // One whose start is gone still holds its place in the order.
    const call = this.begun.get(event.call) ?? {
      place: placeOf(event),
      timeNs: endNs - event.durationNs,
      endNs,
    }
    this.begun.delete(event.call)
    call.endNs = endNs
    call.outcome = event.type === 'return' ? event.value : event.error
    const queue = this.ended.get(call.place) ?? { calls: [], next: 0 }
    this.ended.set(call.place, queue)
    queue.calls.push(call)
  }
}
