import type { Frame } from '../control/protocol.js'
import type { Query } from '../query/parse.js'
import type { MatchSpec } from '../query/spec.js'
import type { CallEvent } from '../session/events.js'
import type { Trace } from '../session/plan.js'
import type { CapturedCall, CaptureState, NewCapture } from './api.js'

export const MOST_CAUGHT = 1000
/** Of one capture's events as JSON, since the flags can make a single call large. */
const MOST_CHARACTERS = 16 * 1024 * 1024
/** Calls whose end has yet to come, as when it was dropped; the oldest is forgotten first. */
const MOST_BEGUN = 1000

/** One capture of a card's slow calls. */
export class SlowCalls {
  readonly trace: Trace
  readonly calls: CapturedCall[] = []
  on = true
  #dropped = 0
  #characters = 0
  readonly #begun = new Map<string, Extract<CallEvent, { type: 'call' }>>()

  constructor(
    traceId: number,
    query: Query,
    private readonly settings: NewCapture,
  ) {
    const spec = (query.spec ?? [['_', [], []]]).map(([head, guard, actions]) => [
      head,
      [...guard, ['ge', ['$duration'], settings.thresholdNs]],
      [...actions, ['exception'], ['stack']],
    ]) as MatchSpec
    this.trace = {
      id: traceId,
      view: 'calls',
      query: { ...query, spec },
      limit: 2 * settings.limit,
      apart: true,
    }
  }

  get state(): CaptureState {
    return { ...this.settings, on: this.on, caught: this.calls.length, dropped: this.#dropped }
  }

  /** `source` tells processes apart. It turns itself off when it is full. */
  take(frame: Frame, line: string, source: unknown): void {
    if (!this.on) return
    if (frame.type === 'dropped') this.#dropped += frame.events
    if (frame.type !== 'call' && frame.type !== 'return' && frame.type !== 'throw') return
    if (frame.trace !== this.trace.id) return
    this.#characters += line.length
    const key = `${source} ${frame.pid} ${frame.thread} ${frame.call}`
    if (frame.type === 'call') {
      this.#begun.set(key, frame)
      if (this.#begun.size > MOST_BEGUN) this.#begun.delete(this.#begun.keys().next().value as string)
      return
    }
    const begun = this.#begun.get(key)
    if (!begun) return
    this.#begun.delete(key)
    const { type, trace, call, depth, ...start } = begun
    const outcome = frame.type === 'return' ? { value: frame.value } : { error: frame.error }
    this.calls.push({ ...start, durationNs: frame.durationNs, gcNs: frame.gcNs ?? 0, ...outcome })
    this.on = this.calls.length < this.settings.limit && this.#characters < MOST_CHARACTERS
  }
}
