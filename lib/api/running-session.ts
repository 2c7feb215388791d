import { clearTimeout, setTimeout } from 'node:timers'
import { boot } from '../boot.js'
import { checkCapture, DEFAULT_CAPTURE } from '../capture/settings.js'
import type { Query } from '../query/parse.js'
import { MAX_TRACES } from '../session/check-plan.js'
import type { StreamEvent, StreamNotice } from '../session/events.js'
import {
  checkCount,
  checkKeys,
  DEFAULT_BUDGET,
  LONGEST_TIMER_MS,
  parseBudget,
  parseDuration,
  parseOverload,
  show,
} from '../session/options.js'
import type { OwnedSession, RawEvent } from '../session/owner.js'
import { checkLevel, type SharedPlan, type Trace, type View, WRAPPED } from '../session/plan.js'
import { isTrigger, takesSnapshots } from '../session/recorded-traces.js'
import type { Catalogue, Snapshot } from '../session/snapshot.js'
import { CausalOrder } from '../views/causal-order.js'
import type { Metrics } from '../views/metrics.js'
import { CallFeed } from './call-feed.js'
import type { SessionRecording } from './recording.js'
import type { Figures } from './report.js'
import { threadRule } from './threads.js'
import type { EndReason, SessionOptions } from './types.js'

const DEFAULT_MAX_EVENTS = 4096
const MOST_EVENTS = 1_000_000

const NO_FLIGHT =
  'only a flight recorder takes snapshots; start the trace session with { record: { out, flight } }'
const NO_EVENTS = { events: [] as RawEvent[], dropped: 0 }

const ownedSessions = (): typeof OwnedSession => require('../session/owner.js').OwnedSession

/**
 * A trace session's state. It is apart from the object that users hold, so that timers can refer to
 * it while that one is collected. Where the tracer cannot run it has no `owned`, and reports nothing.
 */
export class RunningSession {
  plan: SharedPlan
  stopped = false
  private readonly owned: OwnedSession | undefined
  private readonly recording: SessionRecording | undefined
  private readonly views = new Set<View>()
  private readonly warnings: string[] = []
  private readonly timer: NodeJS.Timeout | undefined
  private lastSnapshots: Snapshot[] = []
  private lastEvents = NO_EVENTS
  private lastTrace = 0
  /** By trace. Ended ones stay for their counts, so MAX_TRACES bounds these too. */
  private readonly feeds = new Map<number, CallFeed>()
  private droppedEvents = 0
  /** From the first `messages` query on, all events pass through it. */
  private order: CausalOrder | undefined
  private totals: Metrics | undefined

  constructor(options: SessionOptions) {
    checkKeys(options, [
      'duration',
      'overload',
      'budget',
      'threads',
      'maxEvents',
      'token',
      'level',
      'record',
      'config',
      'onEvent',
      ...Object.keys(DEFAULT_CAPTURE),
    ])
    const {
      overload = 'sample',
      budget = DEFAULT_BUDGET,
      threads = 'all',
      maxEvents = DEFAULT_MAX_EVENTS,
    } = options
    const duration = options.duration === undefined ? undefined : parseDuration(options.duration)
    if (duration !== undefined && duration > LONGEST_TIMER_MS) {
      throw new RangeError('expected duration to be under 24 days; leave it out for no limit')
    }
    const { getters, redact, depth, items, bytes, token } = options
    if (token !== undefined && (typeof token !== 'string' || token === '')) {
      throw new TypeError(`expected token to be a name or a glob, got ${show(token)}`)
    }
    const capture = checkCapture({ getters, redact, depth, items, bytes })
    const level = options.level === undefined ? undefined : checkLevel(options.level)
    const settings = { overload: parseOverload(overload), budget: parseBudget(budget), capture, token, level }
    checkCount(maxEvents, 'maxEvents', 0, MOST_EVENTS)

    const tracer = boot()
    const root = 'root' in tracer ? tracer.root : ''
    this.plan = { ...settings, root, paused: false, traces: [], threads: threadRule(threads, this.threads()) }
    if (options.record !== undefined) {
      const { SessionRecording }: typeof import('./recording.js') = require('./recording.js')
      this.recording = new SessionRecording(options.record, this.plan)
      this.plan = this.recording.plan
      this.lastTrace = this.plan.traces.length
    }
    if ('failure' in tracer) this.warnings.push(tracer.failure)
    else this.owned = new (ownedSessions())(this.plan, maxEvents, this.recording?.text)
    if (this.owned) this.recording?.begun(this.owned.read(false))
    if (duration !== undefined) this.timer = setTimeout(() => this.stop('duration'), duration).unref()
  }

  threads(): number[] {
    return 'root' in boot() ? ownedSessions().threads() : []
  }

  /** The query that names the property, for the next trace to be added. */
  adopt(object: object, key: PropertyKey): Query {
    this.checkOpen()
    const name = this.owned?.adopt(object, key, this.lastTrace + 1) ?? String(key)
    return { text: `${WRAPPED}:${name}`, module: WRAPPED, function: name }
  }

  change(change: Partial<SharedPlan>): void {
    this.checkOpen()
    this.plan = { ...this.plan, ...change }
    this.owned?.update(this.plan)
  }

  add(settings: Omit<Trace, 'id'>): Trace {
    const [trace] = this.arm([settings])
    this.views.add(trace.view)
    return trace
  }

  /** Its figures go to the recording, and not to a report of their own. */
  record(traces: Array<Omit<Trace, 'id'>>): Trace[] {
    if (!this.recording)
      throw new Error('this trace session has no recording; start it with { record: { out } }')
    return this.arm(traces)
  }

  snapshot(): void {
    this.checkOpen()
    if (!this.recording?.isFlight) throw new Error(NO_FLIGHT)
    this.owned?.saveRecording()
  }

  private arm(added: Array<Omit<Trace, 'id'>>): Trace[] {
    this.checkOpen()
    if (this.plan.traces.length + added.length > MAX_TRACES) {
      throw new RangeError(`a trace session holds at most ${MAX_TRACES} queries`)
    }
    if (!this.recording?.isFlight && added.some(({ query }) => takesSnapshots(query)))
      throw new Error(NO_FLIGHT)
    const traces = added.map((settings) => ({ id: ++this.lastTrace, ...settings }))
    if (this.recording) for (const trace of traces) this.owned?.noteTrace(trace)
    // An event goes to the first query that matches it, and a trigger must take none from the others.
    const all = [...this.plan.traces, ...traces]
    this.change({ traces: all.sort((a, b) => Number(isTrigger(a.query)) - Number(isTrigger(b.query))) })
    return traces
  }

  addCalls(
    settings: Omit<Trace, 'id'>,
    callback: ((event: StreamEvent) => void) | undefined,
  ): [Trace, CallFeed] {
    if (this.recording)
      throw new Error(
        'the events of a recording go to its files; start another trace session to listen to them',
      )
    const trace = this.add(settings)
    const feed = new CallFeed(settings, callback, () => this.remove(trace.id))
    if (this.feeds.size === MAX_TRACES)
      this.feeds.delete([...this.feeds].find(([, old]) => old.reason)?.[0] ?? 0)
    this.feeds.set(trace.id, feed)
    if (trace.view === 'messages' && this.order === undefined) {
      this.order = new CausalOrder((item) => this.deliver(item))
      // What it holds must neither keep the thread alive nor be lost.
      process.on('beforeExit', this.flush)
    }
    this.owned?.listen((item, line) => (this.order ? this.order.take(item, line) : this.deliver(item)))
    return [trace, feed]
  }

  private deliver(item: StreamEvent | StreamNotice): void {
    if (item.type === 'dropped') this.droppedEvents += item.events
    else if (item.type === 'end') this.feeds.get(item.trace)?.end(item.reason)
    else this.feeds.get(item.trace)?.push(item)
  }

  private readonly flush = (): void => {
    this.owned?.flush()
    this.order?.flush()
  }

  /** Events from before it are still delivered. */
  clear(id: number): void {
    this.remove(id)
    this.flush()
    this.feeds.get(id)?.end('cleared')
  }

  catalogue(): Catalogue {
    return this.owned ? ownedSessions().catalogue() : []
  }

  resume(): void {
    this.change({ paused: false })
    this.owned?.resume()
  }

  figures(reset: boolean): Figures {
    const snapshots = this.stopped ? this.lastSnapshots : (this.owned?.read(reset) ?? [])
    if (reset) this.metricTotals().bank(snapshots)
    if (this.stopped && reset) {
      this.lastSnapshots = snapshots.map((snapshot) => ({ ...snapshot, elapsedNs: 0, rows: [] }))
    }
    if (!this.stopped) this.owned?.flush()
    const { views, warnings, droppedEvents } = this
    const feeds = [...this.feeds.values()]
    return {
      views,
      traces: this.plan.traces,
      snapshots,
      feeds,
      droppedEvents,
      catalogue: () => this.catalogue(),
      warnings,
      recording: this.recording?.report(snapshots),
    }
  }

  metrics(): string {
    const { metricsText }: typeof import('../views/metrics-text.js') = require('../views/metrics-text.js')
    return metricsText(
      this.metricTotals().series(this.stopped ? this.lastSnapshots : this.owned?.read(false)),
    )
  }

  private metricTotals(): Metrics {
    const { Metrics }: typeof import('../views/metrics.js') = require('../views/metrics.js')
    this.totals ??= new Metrics()
    return this.totals
  }

  takeEvents(): typeof NO_EVENTS {
    const taken = this.stopped ? this.lastEvents : (this.owned?.takeEvents() ?? NO_EVENTS)
    this.lastEvents = NO_EVENTS
    return taken
  }

  stop(reason: EndReason = 'stopped'): void {
    if (this.stopped) return
    clearTimeout(this.timer)
    if (this.recording) this.owned?.endRecording()
    this.lastSnapshots = this.owned?.read(false) ?? []
    this.lastEvents = this.takeEvents()
    this.stopped = true
    this.flush()
    if (this.order) process.off('beforeExit', this.flush)
    this.owned?.close()
    for (const feed of this.feeds.values()) feed.end(reason)
  }

  private remove(id: number): void {
    const traces = this.plan.traces.filter((trace) => trace.id !== id)
    if (!this.stopped && traces.length < this.plan.traces.length) this.change({ traces })
  }

  checkOpen(): void {
    if (this.stopped) throw new Error('the trace session has stopped; start another')
  }
}
