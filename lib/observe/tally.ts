/** The sink of the views that add calls up: it finds each call's tap, by the value of `by` if there is one. */
import type { Capturer } from '../capture/capture.js'
import type { FunctionKind, Handler } from '../probe/contract.js'
import { handlerFor } from '../probe/handlers.js'
import { Layout, Stride } from '../probe/layout.js'
import { cells, frames, header } from '../probe/memory.js'
import { pop, publish, record, reenter, unwind } from '../probe/stack.js'
import type { Tap } from '../probe/tap.js'
import { FAILED } from '../query/matcher.js'
import type { Label } from '../session/snapshot.js'
import { type Match, type Sink, WatchedCall } from './filter.js'

/** Per function and thread. A histogram is far larger than a count. */
const MAX_KEYS: Partial<Record<Label['view'], number>> = { values: 1000, latency: 100 }

type Key = Pick<Label, 'key' | 'keyKind'>

interface Channel {
  tap: Tap
  handler: Handler
}

export class Tally implements Sink {
  /** For `latency`: time calls within a call of the same function too. */
  private recursive = false
  /** The innermost deferred call that is running. */
  running: DeferredCall | undefined
  private readonly channels = new Map<string, Channel | undefined>()
  private keys = 0

  constructor(
    readonly label: Label,
    readonly kind: FunctionKind,
    private readonly openTap: (label: Label) => Tap | undefined,
    private readonly capturer: Capturer,
  ) {}

  setRecursive(recursive: boolean): void {
    if (recursive === this.recursive) return
    this.recursive = recursive
    for (const channel of this.channels.values()) {
      if (channel) channel.handler = handlerFor(channel.tap, this.kind, recursive)
    }
  }

  /** With no key, it is the function's one channel, or that of its numbers. */
  channel(key: Key = {}): Channel | undefined {
    const name = `${key.keyKind} ${key.key}`
    if (this.channels.has(name)) return this.channels.get(name)
    if (key.key !== undefined && this.keys++ >= (MAX_KEYS[this.label.view] ?? 0)) {
      return this.channel({ keyKind: 'other' })
    }
    const tap = this.openTap({ ...this.label, ...key })
    const channel = tap && { tap, handler: handlerFor(tap, this.kind, this.recursive) }
    this.channels.set(name, channel)
    return channel
  }

  begin(match: Match): ReturnType<Handler> {
    return this.route(match)?.handler()
  }

  defer(candidates: Match[]): ReturnType<Handler> {
    return new DeferredCall(this, candidates).token()
  }

  /** Adds a call that has finished. `duration` and the probes' `cost` within it are in clock ticks, and `isNested` within a call of its own function. */
  add(match: Match, start: number, duration: number, cost: number, isNested: boolean): Tap | undefined {
    const channel = this.route(match)
    if (channel === undefined) return undefined
    const error = match.call.failed ? Layout.ERROR : 0
    if (this.label.view === 'latency') {
      const completes = isNested && !this.recursive ? 0 : Layout.COMPLETES
      record(channel.tap.cell, Layout.LATENCY | completes | error, start, duration)
    } else if (this.label.view === 'time') {
      record(
        channel.tap.cell,
        (isNested ? Layout.NESTED : Layout.TOTAL) | Layout.COMPLETES | error,
        start,
        duration,
        cost,
      )
    } else {
      channel.handler()
    }
    return channel.tap
  }

  /** The channel that is to count the call; none if the call is silent, or is a number and has been added. */
  private route({ rule: { clause }, call }: Match): Channel | undefined {
    if (clause.silent) return undefined
    if (clause.by === undefined) return this.channel()
    const value = clause.by.evaluate(call)
    if (value === FAILED) return this.channel({ keyKind: 'failed' })
    const { capturer } = this
    if (this.label.view !== 'values' || !Number.isFinite(value) || capturer.hides(clause.by.names)) {
      return this.channel(capturer.key(value, clause.by.names))
    }
    record(this.channel()?.tap.cell ?? 0, Layout.VALUE | Layout.COMPLETES, 0, value as number)
    return undefined
  }
}

/** A call that is added only at its end. Under `time`, its self time waits in its frames until then. */
class DeferredCall extends WatchedCall {
  private readonly hasSelfTime: boolean
  private outer: DeferredCall | undefined
  private interrupted: DeferredCall | undefined
  private finished = false
  private depth = 0
  /** In clock ticks. */
  private self = 0
  private debt = 0

  constructor(
    private readonly tally: Tally,
    candidates: Match[],
  ) {
    super(tally.kind, candidates)
    this.hasSelfTime = tally.label.view === 'time'
    this.outer = tally.running
    this.resumed()
  }

  protected override resumed(): void {
    this.interrupted = this.tally.running
    this.tally.running = this
    if (!this.hasSelfTime) return
    this.depth = reenter(this.tally.channel()?.tap.cell ?? 0, 1, Layout.TENTATIVE)
    frames.floats[(this.depth << Stride.FRAME_FLOATS) + Layout.FRAME_SELF] = 0
  }

  protected override paused(): void {
    this.tally.running = this.interrupted
    this.interrupted = undefined
    if (this.depth === 0 || header.ints[Layout.DEPTH] < this.depth) return
    const frame = this.depth << Stride.FRAME_FLOATS
    unwind(this.depth + 1)
    this.debt += header.floats[Layout.DEBT] - frames.floats[frame + Layout.FRAME_DEBT]
    pop(this.depth)
    this.self += frames.floats[frame + Layout.FRAME_SELF]
  }

  protected matched(match: Match, duration: number): void {
    const tap = this.tally.add(match, this.start, duration, this.debt, this.outer?.finished === false)
    const isStopped = tap && cells.ints[(tap.cell << Stride.CELL_INTS) + Layout.MASK] === -1
    if (tap && this.hasSelfTime && !isStopped) publish(tap.cell, 1, Layout.SELF, this.start, this.self)
  }

  protected override over(): void {
    this.finished = true
    this.outer = undefined
  }
}
