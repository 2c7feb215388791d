import type { HistoryEntry, SavedConfig } from '../config/history.js'
import type { TraceFlag } from '../query/matcher.js'
import { parseGrouping, parseMessageQuery, parseQuery, type Query } from '../query/parse.js'
import type { StreamEvent } from '../session/events.js'
import { checkFlags, withFlagRule } from '../session/flag-rules.js'
import { checkCount, checkFlag, checkKeys, show } from '../session/options.js'
import type { Trace, View } from '../session/plan.js'
import { checkLevel } from '../session/plan.js'
import { makesSpans, recordedTraces } from '../session/recorded-traces.js'
import { type ListedFunction, listFunctions } from '../views/functions.js'
import { parseRate } from '../views/stream-limits.js'
import type { CallFeed } from './call-feed.js'
import { type GcOptions, gcSettings } from './gc.js'
import { SessionHistory } from './history.js'
import { messagesArguments } from './messages.js'
import { refine } from './queries.js'
import { checkReportOptions, recordingPart } from './report.js'
import { RunningSession } from './running-session.js'
import { amend, type Threads, threadRule } from './threads.js'
import type {
  CallListener,
  CallStream,
  CallsQueryOptions,
  EventBatch,
  EventStream,
  FlagOptions,
  LatencyQueryOptions,
  MessageListener,
  MessageStream,
  QueryOptions,
  ReadOptions,
  RecordQueryOptions,
  Replayed,
  ReportOptions,
  RunConfigOptions,
  SessionOptions,
  SessionReport,
  TraceInfo,
  TraceSession,
  ValuesQueryOptions,
  WrapOptions,
  WriteConfigOptions,
} from './types.js'

const DEFAULT_LIMIT = 100

const describe = ({ id, view, query }: Trace): TraceInfo => ({ id, view, query: query.text })

/** A callback is a use of its trace session, as it is of a timer, even if no variable holds that. */
const listenedTo = new Set<object>()

const configs = (): typeof import('./history-config.js') => require('./history-config.js')

const abandoned = new FinalizationRegistry<RunningSession>((session) => session.stop())

/** The object that users hold. It checks their arguments; TraceSession says what each method does. */
export class Session implements TraceSession {
  readonly #running: RunningSession
  readonly #identifiers = new Set<unknown>()
  /** By recorded trace: the one that keeps its arguments, and is cleared with it. */
  readonly #companions = new Map<unknown, number>()
  readonly #history: SessionHistory = new SessionHistory(this, () => this.#options.record !== undefined)
  readonly #options: SessionOptions

  constructor(given: SessionOptions) {
    const { options = given, start } = given?.config === undefined ? {} : configs().startFrom(given)
    if (!start && given?.onEvent !== undefined)
      throw new TypeError('onEvent is for the entries of a config; give config too')
    this.#running = new RunningSession(options)
    this.#options = { ...options }
    abandoned.register(this, this.#running)
    try {
      start?.(this.#history)
    } catch (error) {
      // Nobody could stop what is armed so far.
      this.#running.stop()
      throw error
    }
  }

  get state(): TraceSession['state'] {
    if (this.#running.stopped) return 'stopped'
    return this.#running.plan.paused ? 'paused' : 'running'
  }

  count(query = '*', options: QueryOptions = {}): TraceInfo {
    return this.#history.noteQuery(
      this.#add('count', refine(parseQuery(query), options)),
      'count',
      query,
      options,
    )
  }

  time(query = '*', options: QueryOptions = {}): TraceInfo {
    return this.#history.noteQuery(
      this.#add('time', refine(parseQuery(query), options)),
      'time',
      query,
      options,
    )
  }

  latency(text = '*', options: LatencyQueryOptions = {}): TraceInfo {
    const query = refine(parseQuery(text), options, ['recursive', 'by'])
    const by = options.by === undefined ? undefined : parseGrouping(options.by, query)
    const added = this.#add('latency', query, { by, recursive: checkFlag(options.recursive, 'recursive') })
    return this.#history.noteQuery(added, 'latency', text, options)
  }

  values(text: string, options: ValuesQueryOptions): TraceInfo {
    const query = refine(parseQuery(text), options, ['by'])
    const added = this.#add('values', query, { by: parseGrouping(options.by, query) })
    return this.#history.noteQuery(added, 'values', text, options)
  }

  calls(text: string, second?: CallListener | CallsQueryOptions, third?: CallsQueryOptions): CallStream {
    const callback = typeof second === 'function' ? second : undefined
    const options = (callback || second === undefined ? third : (second as CallsQueryOptions)) ?? {}
    const query = refine(parseQuery(text), options, ['limit', 'rate'])
    const stream = this.#stream({ view: 'calls', query }, options, callback)
    return this.#history.noteQuery(stream, 'calls', text, options, callback)
  }

  messages(...args: unknown[]): MessageStream {
    const { settings, options, callback } = messagesArguments(args)
    const text = args.find((arg) => typeof arg === 'string')
    return this.#history.noteQuery(
      this.#stream(settings, options, callback),
      'messages',
      text,
      options,
      callback,
    )
  }

  setFlags(threads: Threads, flags: readonly TraceFlag[], options: FlagOptions = {}): void {
    checkKeys(options, ['inherit'])
    const rule = {
      threads: threadRule(threads, this.#running.threads()),
      flags: checkFlags(flags),
      inherit: checkFlag(options.inherit, 'inherit'),
    }
    this.#running.change({ flags: withFlagRule(this.#running.plan.flags ?? [], rule) })
    this.#history.noteStep({ do: 'flags', threads, flags, inherit: options.inherit })
  }

  gc(options: GcOptions = {}): TraceInfo {
    const added = describe(this.#running.add(gcSettings(options, this.#identifiers)))
    return this.#history.noteQuery(added, 'gc', options.query, options)
  }

  wrap(object: object, key: PropertyKey, options: WrapOptions = {}): TraceInfo {
    checkKeys(options, ['view'])
    const { view = 'latency' } = options
    if (!['count', 'time', 'latency'].includes(view)) {
      throw new TypeError(`expected view to be count, time or latency; got ${show(view)}`)
    }
    return this.#history.noteWrap(
      this.#add(view, this.#running.adopt(object, key), { wraps: true }),
      object,
      key,
    )
  }

  record(text = '*', options: RecordQueryOptions = {}): TraceInfo {
    const query = refine(parseMessageQuery(text), options, ['args'])
    const args = checkFlag(options.args, 'args')
    const traces = this.#running.record(recordedTraces(query, { args, contents: args }))
    if (traces.length > 1) this.#companions.set(traces[0].id, traces[1].id)
    return this.#history.noteQuery(describe(traces[0]), 'record', text, options)
  }

  snapshot(): void {
    this.#running.snapshot()
  }

  traces(): TraceInfo[] {
    return this.#running.plan.traces.map(describe)
  }

  clear(which?: TraceInfo | number | string): void {
    this.#running.checkOpen()
    const wanted = typeof which === 'object' && which !== null ? which.id : which
    const found = this.traces().filter(
      ({ id, query }) => [undefined, id, query].includes(wanted) || id === this.#companions.get(wanted),
    )
    if (found.length === 0 && typeof which === 'string')
      throw new RangeError(`no query is ${show(which)}; see traces()`)
    for (const { id } of found) {
      this.#running.clear(id)
      this.#companions.delete(id)
    }
    this.#history.noteClear(which === undefined ? undefined : found)
  }

  functions(query = '*'): ListedFunction[] {
    return listFunctions(this.#running.catalogue(), [parseQuery(query)], this.#running.plan.root)
  }

  read(options: ReadOptions = {}): SessionReport {
    checkReportOptions(options, ['reset'])
    const figures = this.#running.figures(checkFlag(options.reset, 'reset'))
    return { ...this.#history.report(figures, options), ...recordingPart(figures) }
  }

  metrics(): string {
    return this.#running.metrics()
  }

  drain(): EventBatch {
    const { events, dropped } = this.#running.takeEvents()
    return { events: events.map(({ label, ...call }) => ({ ...label, ...call })), dropped }
  }

  pause(): void {
    this.#running.change({ paused: true })
    this.#history.noteStep({ do: 'pause' })
  }

  resume(): void {
    this.#running.resume()
    this.#history.noteStep({ do: 'resume' })
  }

  setLevel(level: number): void {
    this.#running.change({ level: checkLevel(level) })
    this.#history.noteStep({ do: 'level', level })
  }

  addThreads(threads: Threads): void {
    this.#select(threads, true)
  }

  removeThreads(threads: Threads): void {
    this.#select(threads, false)
  }

  history(): HistoryEntry[] {
    return this.#history.list()
  }

  runHistory(entries: number | readonly number[]): Replayed {
    return this.#history.rerun(entries)
  }

  writeConfig(file: string | URL, options: WriteConfigOptions = {}): SavedConfig {
    return configs().writeConfig(this.#history, this.#options, file, options)
  }

  runConfig(file: string | URL, options: RunConfigOptions = {}): Replayed {
    return configs().runConfig(this.#history, this.#options, file, options)
  }

  async stop(options: ReportOptions = {}): Promise<SessionReport> {
    // First, so that a bad option cannot leave the probes armed; the figures can be asked for again.
    this.#running.stop()
    checkReportOptions(options)
    return this.read(options)
  }

  [Symbol.dispose](): void {
    this.#running.stop()
  }

  #add(view: View, query: Query, settings: Partial<Trace> = {}): TraceInfo {
    return describe(this.#running.add({ view, query, ...settings }))
  }

  #stream<Event extends StreamEvent>(
    settings: Omit<Trace, 'id'>,
    options: CallsQueryOptions,
    callback?: (event: Event) => void,
  ): EventStream<Event> {
    // A limit would end the spans with the events.
    const { limit: asked = makesSpans(settings.query) ? Number.POSITIVE_INFINITY : DEFAULT_LIMIT } = options
    const limit = asked === Number.POSITIVE_INFINITY ? undefined : checkCount(asked, 'limit', 1, 1e15)
    const rate = options.rate === undefined ? undefined : parseRate(options.rate)
    const [trace, feed] = this.#running.addCalls(
      { ...settings, limit, rate },
      callback as MessageListener | undefined,
    )
    if (callback) {
      const hold = { session: this }
      listenedTo.add(hold)
      feed.ended.then(() => listenedTo.delete(hold))
    }
    // It refers to the session, so that holding the stream is enough to keep that from being collected.
    return { ...describe(trace), ended: feed.ended, [Symbol.asyncIterator]: () => this.#iterate<Event>(feed) }
  }

  async *#iterate<Event>(feed: CallFeed): AsyncGenerator<Event> {
    yield* feed.iterate() as AsyncGenerator<Event>
  }

  #select(threads: Threads, traced: boolean): void {
    const change = threadRule(threads, this.#running.threads())
    this.#running.change({ threads: amend(this.#running.plan.threads, change, traced) })
    this.#history.noteStep({ do: traced ? 'addThreads' : 'removeThreads', threads })
  }
}
