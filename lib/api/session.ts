import { parseQuery } from '../query/parse.js'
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
    return this.#add('count', query)
  }

  time(query = '*'): TraceInfo {
    return this.#add('time', query)
  }

  latency(query = '*', options: { recursive?: boolean } = {}): TraceInfo {
    checkKeys(options, ['recursive'])
    return this.#add('latency', query, { recursive: checkFlag(options.recursive, 'recursive') })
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

  #add(view: View, query: string, settings: Partial<Trace> = {}): TraceInfo {
    const trace = this.#running.add({ view, query: parseQuery(query), ...settings })
    return { id: trace.id, view, query: trace.query.text }
  }

  #select(threads: Threads, traced: boolean): void {
    const change = threadRule(threads, this.#running.threads())
    this.#running.change({ threads: amend(this.#running.plan.threads, change, traced) })
  }
}
