/** Builds the handlers of one trace session that look at arguments and results. Loaded only when one is needed. */
import { threadId } from 'node:worker_threads'
import { Capturer } from '../capture/capture.js'
import { combine } from '../probe/combine.js'
import type { Handler } from '../probe/contract.js'
import { native } from '../probe/native.js'
import type { Probe } from '../probe/probe.js'
import type { Tap } from '../probe/tap.js'
import { compileSpec } from '../query/compile.js'
import { MARKS, matchesGlob } from '../query/match.js'
import type { TraceFlag } from '../query/matcher.js'
import type { Query } from '../query/parse.js'
import type { Identity } from '../session/instruments.js'
import { MAX_LEVEL, type SharedPlan, type Trace } from '../session/plan.js'
import { makesSpans, takesSnapshots } from '../session/recorded-traces.js'
import type { Label } from '../session/snapshot.js'
import { currentToken } from '../sources/token.js'
import { EventWriter, type OwnReader } from './event-writer.js'
import { filteringHandler, type Rule, type Sink } from './filter.js'
import { ThreadFlags } from './flags.js'
import type { GcTraces } from './gc.js'
import { warningOfGetters } from './refusals.js'
import { Scopes } from './scopes.js'
import { ShownCalls } from './shown-calls.js'
import type { ShownMarks } from './shown-marks.js'
import type { ShownMessages } from './shown-messages.js'
import { snapshotSink } from './snapshots.js'
import type { SpanCalls } from './span-calls.js'
import { switchingSink } from './switches.js'
import { Tally } from './tally.js'
import { tokenSink } from './tokens.js'

/** Without a probe, it is a tap of the trace session as a whole. */
export type TapSource = (probe: Probe | undefined, label: Label) => Tap | undefined

const messages = (): typeof import('../sources/messages.js') => require('../sources/messages.js')

const STREAM_LABEL: Label = { view: 'calls', module: '', name: '', line: 0, column: 0 }

export class Observer {
  readonly capturer: Capturer
  private readonly getters: boolean
  private readonly root: string
  private readonly isRecorded: boolean
  private readonly tallies = new Map<Probe, Map<string, Tally>>()
  private readonly flags = new ThreadFlags()
  private readonly token: string | undefined
  private tokenSetters = new Set<number>()
  private switchers = new Set<number>()
  private writer: EventWriter | undefined
  private shownMessages: ShownMessages | undefined
  private shownMarks: ShownMarks | undefined
  private spanCalls: SpanCalls | undefined
  private scopes: Scopes | undefined
  private gc: GcTraces | undefined

  constructor(
    private readonly session: number,
    plan: SharedPlan,
    private readonly tapFor: TapSource,
    private readonly warn: (text: string) => void,
    private readonly reader: OwnReader,
  ) {
    this.capturer = new Capturer(plan.capture)
    this.getters = plan.capture?.getters ?? false
    this.root = plan.root
    this.token = plan.token
    this.isRecorded = plan.isRecorded ?? false
  }

  /** Whether this thread traces that kind of event just now. */
  isOn(flag: TraceFlag): boolean {
    return this.flags.isOn(flag)
  }

  /** Whether even a query with no guard must be filtered. */
  get filtersAll(): boolean {
    return this.flags.areInUse || this.token !== undefined
  }

  /** Whether what is running now is part of a chain that the trace session is limited to, if it is. */
  hasToken(): boolean {
    if (this.token === undefined) return true
    const token = currentToken()
    return token !== undefined && matchesGlob(this.token, token)
  }

  follow(plan: SharedPlan, traces: Trace[]): void {
    const setsToken = ({ query }: Trace) => this.compile(query, undefined, []).some(({ token }) => token)
    this.tokenSetters = new Set(traces.filter(setsToken).map(({ id }) => id))
    if (this.tokenSetters.size > 0) messages().countMessages(false)
    const switchesOf = ({ query }: Trace) =>
      this.compile(query, undefined, []).flatMap(({ switches }) => switches)
    this.switchers = new Set(traces.filter((trace) => switchesOf(trace).length > 0).map(({ id }) => id))
    this.flags.follow(plan.flags, traces.flatMap(switchesOf))
    this.followSpans(traces.some(({ query }) => makesSpans(query)))
    const streams = plan.paused ? [] : traces.filter(({ view }) => view === 'messages')
    this.showMessages(streams)
    this.showMarks(
      streams.filter(({ query }) => query.function === '*' && !query.spec),
      plan.level ?? MAX_LEVEL,
    )
    if (traces.some(({ view }) => view === 'gc')) this.gc ??= this.openGc(plan)
    this.gc?.follow(!plan.paused && (this.isOn('gc') || this.switchers.size > 0) ? traces : [])
  }

  /** For those of `traces` that switch flags, or take a snapshot as the call ends; it must run before any view's. */
  switching(probe: Probe, traces: Trace[]): Handler | undefined {
    const switchers = traces.filter(({ id }) => this.switchers.has(id))
    const handler = this.handler(
      probe,
      this.rules(probe, switchers),
      switchingSink(this.flags, probe.info.kind),
    )
    return this.withSnapshots(handler, probe, traces, true)
  }

  /** For those of `traces` that set a token; it must run before any view's. */
  settingToken(probe: Probe, traces: Trace[]): Handler | undefined {
    const rules = traces
      .filter(({ id }) => this.tokenSetters.has(id))
      .flatMap((trace) => this.rules(probe, [trace], false))
    return this.handler(probe, rules, tokenSink(probe.info, this.capturer))
  }

  /** For those of `traces` that make spans; it must run before any view's. */
  makingSpans(probe: Probe, identity: Identity, traces: Trace[]): Handler | undefined {
    if (this.spanCalls === undefined) return undefined
    const makers = traces.filter(({ query }) => makesSpans(query))
    return this.handler(probe, this.rules(probe, makers), this.spanCalls.sink(probe.info, identity))
  }

  /** `traces` all have the view, `trace` and `by` of `label`. */
  viewing(probe: Probe, label: Label, traces: Trace[]): Handler | undefined {
    return this.withSnapshots(this.viewHandler(probe, label, traces), probe, traces, false)
  }

  private viewHandler(probe: Probe, label: Label, traces: Trace[]): Handler | undefined {
    if (label.view === 'gc')
      return this.gc && this.handler(probe, this.rules(probe, traces), this.gc.sink(label, probe.info.kind))
    const sink = label.view === 'calls' ? this.shownCalls(probe, label) : this.tally(probe, label, traces)
    return sink && this.handler(probe, this.rules(probe, traces), sink)
  }

  /** For the outer function of a trace's `within`; it must run after any view's, which it is not within. */
  scoping(probe: Probe, trace: Trace): Handler | undefined {
    const clauses = this.compile(trace.query.within as Query, undefined, probe.info.params)
    const rules = clauses.map((clause) => ({ trace, clause }))
    return this.handler(probe, rules, this.openScopes().sink(probe.info.kind))
  }

  /** Where events of every kind go. There is none if the trace session has ended, or has no room. */
  stream(): EventWriter | undefined {
    const tap = this.tapFor(undefined, STREAM_LABEL)
    if (tap === undefined) return undefined
    this.writer ??= new EventWriter(this.session, tap, this.reader, this.isRecorded)
    return this.writer
  }

  close(): void {
    this.shownMessages?.close()
    this.shownMarks?.close()
    this.followSpans(false)
    this.scopes?.close()
    this.gc?.close()
  }

  private readonly save = (): void => native.saveRecording(this.session, false)

  /** A snapshot follows the events that its call has had so far: handlers begin in order, and end in reverse. */
  private withSnapshots(
    handler: Handler | undefined,
    probe: Probe,
    traces: Trace[],
    atExit: boolean,
  ): Handler | undefined {
    const { kind } = probe.info
    const savers = traces.filter(({ query }) => takesSnapshots(query))
    const rules = this.rules(probe, savers).filter(
      ({ clause }) => clause.snapshot && (clause.atExit !== undefined) === atExit,
    )
    const handlers = [handler, this.handler(probe, rules, snapshotSink(this.save, kind))]
    return combine(
      handlers.filter((one) => one !== undefined),
      kind,
    )
  }

  private compile(query: Query, by: Trace['by'], params: string[]) {
    const clauses = compileSpec(query.spec, by, {
      params,
      thread: threadId,
      token: currentToken,
      getters: this.getters,
    })
    return query.spec ? clauses.map((clause) => warningOfGetters(clause, query.text, this.warn)) : clauses
  }

  private handler(probe: Probe, rules: Rule[], sink: Sink): Handler | undefined {
    return rules.length === 0 ? undefined : filteringHandler(probe.info, rules, sink, !this.getters)
  }

  private rules(probe: Probe, traces: Trace[], needsToken = true): Rule[] {
    const flag = probe.path === MARKS ? 'marks' : 'calls'
    return traces.flatMap((trace) =>
      this.rulesOf(trace, probe.info.params, trace.view === 'gc' ? 'gc' : flag, needsToken),
    )
  }

  private rulesOf(trace: Trace, params: string[], flag: TraceFlag, needsToken: boolean): Rule[] {
    const heedsFlag = needsToken && !this.switchers.has(trace.id)
    const isStreamed = trace.view === 'calls' || trace.view === 'messages'
    const scopes = trace.query.within && this.openScopes()
    const isOpen = (): boolean =>
      (!heedsFlag || this.isOn(flag)) &&
      !(isStreamed && this.writer?.hasEnded(trace)) &&
      (!needsToken || this.hasToken()) &&
      (scopes?.isWithin(trace.id) ?? true)
    return this.compile(trace.query, trace.by, params).map((clause) => ({ trace, clause, isOpen }))
  }

  private showMessages(traces: Trace[]): void {
    const old = this.shownMessages
    const writer = traces.length > 0 ? this.stream() : undefined
    this.shownMessages = undefined
    if (writer !== undefined) {
      const { ShownMessages }: typeof import('./shown-messages.js') = require('./shown-messages.js')
      const { capturer, flags, root } = this
      this.shownMessages = new ShownMessages(traces, {
        writer,
        capturer,
        flags,
        root,
        save: this.save,
        rulesOf: this.rulesOf.bind(this),
      })
    }
    // Last, so that a change of plan does not forget why a worker is about to exit.
    old?.close()
  }

  private showMarks(traces: Trace[], level: number): void {
    const writer = traces.length > 0 ? this.stream() : undefined
    this.shownMarks?.close()
    this.shownMarks = undefined
    if (writer === undefined) return
    const { ShownMarks }: typeof import('./shown-marks.js') = require('./shown-marks.js')
    const rules = traces.flatMap((trace) => this.rulesOf(trace, [], 'marks', true))
    this.shownMarks = new ShownMarks(rules, level, writer, this.capturer)
  }

  private followSpans(areMade: boolean): void {
    if (areMade) {
      const { SpanCalls }: typeof import('./span-calls.js') = require('./span-calls.js')
      this.spanCalls ??= new SpanCalls(this.capturer, this.warn)
    } else {
      this.spanCalls?.close()
      this.spanCalls = undefined
    }
  }

  private openGc({ overload, budget }: SharedPlan): GcTraces {
    const { GcTraces }: typeof import('./gc.js') = require('./gc.js')
    return new GcTraces(this.session, {
      capturer: this.capturer,
      compile: ({ query, by }, params) => this.compile(query, by, params),
      isOpen: () => this.isOn('gc') && this.hasToken(),
      budget: overload === 'sample' ? budget : undefined,
    })
  }

  private openScopes(): Scopes {
    this.scopes ??= new Scopes()
    return this.scopes
  }

  private shownCalls(probe: Probe, label: Label): Sink | undefined {
    const writer = this.stream()
    return writer && new ShownCalls(label, probe.info, writer, this.capturer, this.root)
  }

  private tally(probe: Probe, label: Label, traces: Trace[]): Tally {
    const name = `${label.view} ${label.trace} ${label.by}`
    const ofProbe = this.tallies.get(probe) ?? new Map<string, Tally>()
    const tally =
      ofProbe.get(name) ??
      new Tally(label, probe.info.kind, (keyed) => this.tapFor(probe, keyed), this.capturer)
    this.tallies.set(probe, ofProbe.set(name, tally))
    tally.setRecursive(traces.some(({ recursive }) => recursive))
    return tally
  }
}
