import type { OwnReader } from '../observe/event-writer.js'
import type { Observer } from '../observe/observer.js'
import type { Handler } from '../probe/contract.js'
import { handlerFor } from '../probe/handlers.js'
import { native } from '../probe/native.js'
import type { Probe } from '../probe/probe.js'
import { MAX_TAPS, Tap, type TapKind } from '../probe/tap.js'
import type { SharedPlan, Trace } from './plan.js'
import type { Label } from './snapshot.js'

/** A function as reports name it. */
export type Identity = Omit<Label, 'view'>

/** Whether a trace takes every call of the functions that it names, and never looks into one. */
const isBlind = ({ view, query, by }: Trace): boolean =>
  view !== 'calls' && view !== 'messages' && view !== 'gc' && !query.spec && !query.within && !by

/** One trace session's taps on this thread, and the handlers that feed them. */
export class Instruments implements OwnReader {
  onEvent?: () => void
  /** A tap outlives its handler, so that figures are kept through a pause, or when a query is cleared. */
  private readonly taps = new Map<Probe | undefined, Map<string, Tap>>()
  private observer: Observer | undefined
  private isRecorded = false
  private readonly watchesPauses = { latency: false, calls: false }

  constructor(
    private readonly session: number,
    private readonly warn: (text: string) => void,
  ) {}

  /** What handlers depend on, besides their own traces. */
  get mode(): string {
    return this.observer?.filtersAll ? 'switched' : ''
  }

  follow(plan: SharedPlan, traces: Trace[]): void {
    if (
      this.observer === undefined &&
      (plan.token !== undefined || plan.flags !== undefined || !traces.every(isBlind))
    ) {
      const observing: typeof import('../observe/observer.js') = require('../observe/observer.js')
      this.observer = new observing.Observer(
        this.session,
        plan,
        (probe, label) => this.tapFor(probe, label),
        this.warn,
        this,
      )
    }
    this.observer?.follow(plan, traces)
    this.isRecorded = plan.isRecorded ?? false
    this.watchPauses(plan.paused ? [] : traces)
  }

  /** In the order in which they must run. `traces` name the function, and the `within` of each of `outers` does. */
  handlersFor(probe: Probe, identity: Identity, traces: Trace[], outers: Trace[]): Handler[] {
    const handlers = [
      this.observer?.settingToken(probe, traces),
      this.observer?.switching(probe, traces),
      this.observer?.makingSpans(probe, identity, traces),
    ]
    const declared = this.isRecorded ? { params: probe.info.params, kind: probe.info.kind } : {}
    const tallyOf = ({ view, by, apart, id }: Trace): string => `${view} ${apart && id} ${by?.text}`
    for (const tally of new Set(traces.map(tallyOf))) {
      const alike = traces.filter((trace) => tallyOf(trace) === tally)
      const [{ view, by, apart, id }] = alike
      handlers.push(
        this.viewing(probe, { view, ...identity, ...declared, trace: apart && id, by: by?.text }, alike),
      )
    }
    for (const trace of outers) handlers.push(this.observer?.scoping(probe, trace))
    return handlers.filter((handler) => handler !== undefined)
  }

  close(): void {
    for (const taps of this.taps.values()) for (const tap of taps.values()) tap.close()
    this.observer?.close()
    this.watchPauses([])
  }

  /** Both views tell how much of a call was pauses. Those of `latency` go through the ring, and so can be lost. */
  private watchPauses(armed: Trace[]): void {
    for (const view of ['latency', 'calls'] as const) {
      const on = armed.some(
        (trace) => trace.view === view || (this.isRecorded && trace.view === 'time' && view === 'latency'),
      )
      if (on !== this.watchesPauses[view])
        native.watchPauses(on, view === 'latency' ? this.session : undefined)
      this.watchesPauses[view] = on
    }
  }

  private viewing(probe: Probe, label: Label, traces: Trace[]): Handler | undefined {
    if (this.observer?.filtersAll || !isBlind(traces[0])) return this.observer?.viewing(probe, label, traces)
    const tap = this.tapFor(probe, label)
    const recursive = traces.some((trace) => trace.recursive)
    return tap && handlerFor(tap, probe.info.kind, recursive)
  }

  private tapFor(probe: Probe | undefined, label: Label): Tap | undefined {
    const name = `${label.view} ${label.trace} ${label.by}\n${label.keyKind} ${label.key}`
    const ofProbe = this.taps.get(probe) ?? new Map<string, Tap>()
    const tap = ofProbe.get(name) ?? Tap.open(this.session, label.view as TapKind, label)
    if (tap === undefined)
      this.warn(`a thread holds at most ${MAX_TAPS} rows of figures; the rest are left out`)
    else this.taps.set(probe, ofProbe.set(name, tap))
    return tap
  }
}
