import { parseQuery, type Query } from '../query/parse.js'
import { show } from '../session/options.js'
import type { Trace, View } from '../session/plan.js'
import { checkFlag, checkKeys } from './options.js'
import { checkReportOptions, sessionReport } from './report.js'
import { RunningSession } from './running-session.js'
import { amend, type Threads, threadRule } from './threads.js'
import type {
  EventBatch,
  ReadOptions,
  ReportOptions,
  SessionOptions,
  SessionReport,
  TraceInfo,
  TraceSession,
  WrapOptions,
} from './types.js'

const abandoned = new FinalizationRegistry<RunningSession>((session) => session.stop())

/** The object that users hold. It checks their arguments; TraceSession says what each method does. */
export class Session implements TraceSession {
  readonly #running: RunningSession

  constructor(options: SessionOptions) {
    this.#running = new RunningSession(options)
    abandoned.register(this, this.#running)
  }

  get state(): TraceSession['state'] {
    if (this.#running.stopped) return 'stopped'
    return this.#running.plan.paused ? 'paused' : 'running'
  }

  count(query = '*'): TraceInfo {
    return this.#add('count', parseQuery(query))
  }

  time(query = '*'): TraceInfo {
    return this.#add('time', parseQuery(query))
  }

  latency(query = '*', options: { recursive?: boolean } = {}): TraceInfo {
    checkKeys(options, ['recursive'])
    return this.#add('latency', parseQuery(query), { recursive: checkFlag(options.recursive, 'recursive') })
  }

  wrap(object: object, key: PropertyKey, options: WrapOptions = {}): TraceInfo {
    checkKeys(options, ['view'])
    const { view = 'latency' } = options
    if (!['count', 'time', 'latency'].includes(view)) {
      throw new TypeError(`expected view to be count, time or latency; got ${show(view)}`)
    }
    return this.#add(view, this.#running.adopt(object, key), { wraps: true })
  }

  read(options: ReadOptions = {}): SessionReport {
    checkReportOptions(options, ['reset'])
    return sessionReport(this.#running.figures(checkFlag(options.reset, 'reset')), options)
  }

  drain(): EventBatch {
    const { events, dropped } = this.#running.takeEvents()
    return { events: events.map(({ label, ...call }) => ({ ...label, ...call })), dropped }
  }

  pause(): void {
    this.#running.change({ paused: true })
  }

  resume(): void {
    this.#running.resume()
  }

  addThreads(threads: Threads): void {
    this.#select(threads, true)
  }

  removeThreads(threads: Threads): void {
    this.#select(threads, false)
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
    const trace = this.#running.add({ view, query, ...settings })
    return { id: trace.id, view, query: trace.query.text }
  }

  #select(threads: Threads, traced: boolean): void {
    const change = threadRule(threads, this.#running.threads())
    this.#running.change({ threads: amend(this.#running.plan.threads, change, traced) })
  }
}
