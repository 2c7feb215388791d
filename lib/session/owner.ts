import timers from 'node:timers'
import { threadId } from 'node:worker_threads'
import { native } from '../probe/native.js'
import { armedSession, followPlans, streamReaders } from './agent.js'
import type { StreamEvent, StreamNotice } from './events.js'
import { OVERLOADS } from './options.js'
import type { SharedPlan, Trace } from './plan.js'
import type { Catalogue, Label, Snapshot } from './snapshot.js'

// Taken now, before a test framework can fake them.
const { setImmediate, clearImmediate } = timers

/** How long a change waits for other threads to take it up. An idle one needs about a millisecond. */
const PATIENCE_MS = 25

export interface RawEvent {
  label: Label
  thread: number
  timeNs: number
  durationNs: number
  weight: number
  failed: boolean
}

/** The controls of one trace session, for the thread that opened it. */
export class OwnedSession {
  readonly id: number
  private listener: ((item: StreamEvent | StreamNotice, line: string) => void) | undefined
  private due: NodeJS.Immediate | undefined
  private readonly queue: string[] = []
  private delivered = 0

  constructor(plan: SharedPlan, maxEvents: number, recording?: string) {
    const overload = OVERLOADS.indexOf(plan.overload)
    this.id = native.openSession(JSON.stringify(plan), overload, plan.budget, maxEvents, threadId, recording)
    if (this.id === 0) throw new RangeError('too many trace sessions are open; stop one first')
    followPlans()
  }

  static threads(): number[] {
    return native.threads()
  }

  static catalogue(): Catalogue {
    return JSON.parse(native.catalogue())
  }

  /** In effect on return, except on a thread that is busy; that one follows at its event loop's next turn. */
  update(plan: SharedPlan): void {
    native.setPlan(this.id, JSON.stringify(plan))
    followPlans()
    native.awaitThreads(PATIENCE_MS)
  }

  /** Makes a property traceable on this thread, under the module WRAPPED. Returns its function's name. */
  adopt(object: object, key: PropertyKey, traceId: number): string | undefined {
    return armedSession(this.id)?.adopt(object, key, traceId)
  }

  /** A recording's first chunk has only the traces that it began with. */
  noteTrace(trace: Trace): void {
    native.note(this.id, JSON.stringify({ type: 'trace', trace }))
  }

  saveRecording(): void {
    native.saveRecording(this.id, true)
  }

  endRecording(): void {
    native.endRecording(this.id)
  }

  /** Undoes a stop by the overload policy. */
  resume(): void {
    native.resume(this.id)
  }

  read(reset: boolean): Snapshot[] {
    const text = native.read(this.id, reset)
    return text === undefined ? [] : [JSON.parse(text)]
  }

  takeEvents(): { events: RawEvent[]; dropped: number } {
    const { lines, dropped } = native.takeEvents(this.id)
    return { events: JSON.parse(`[${lines.trimEnd().replaceAll('\n', ',')}]`), dropped }
  }

  /** From now on, `listener` gets the session's stream in order, from the event loop or `flush`. */
  listen(listener: (item: StreamEvent | StreamNotice, line: string) => void): void {
    this.listener = listener
    streamReaders.add(this.flush)
    const instruments = armedSession(this.id)?.instruments
    // Other threads' events wake this one only if it stays alive; its own must arrive in any case.
    if (instruments) {
      instruments.onEvent = () => {
        this.due ??= setImmediate(this.flush)
      }
    }
  }

  readonly flush = (): void => {
    clearImmediate(this.due)
    this.due = undefined
    // A listener may stop the session, which flushes again; the queue keeps the order.
    for (const line of native.takeStream(this.id).split('\n')) if (line !== '') this.queue.push(line)
    while (this.delivered < this.queue.length) {
      const line = this.queue[this.delivered++]
      this.listener?.(JSON.parse(line), line)
    }
    this.queue.length = this.delivered = 0
  }

  close(): void {
    streamReaders.delete(this.flush)
    clearImmediate(this.due)
    native.closeSession(this.id)
    followPlans()
  }
}
