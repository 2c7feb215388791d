/** A trace session's history: each call of a method as a config's entry, and each entry as a call. */
import {
  defined,
  isStep,
  pick,
  type SingleEntry,
  select,
  selectorOf,
  singles,
  withinText,
} from '../config/commands.js'
import type { ConfigCommand, EntryView, Step, ViewEntry } from '../config/format.js'
import { CommandHistory, type HistoryEntry } from '../config/history.js'
import { toMatchSpec } from '../query/arrow.js'
import { MAX_TRACES } from '../session/check-plan.js'
import type { GcOptions } from './gc.js'
import { type Figures, sessionReport } from './report.js'
import type {
  CallsQueryOptions,
  MessageListener,
  Replayed,
  ReportOptions,
  SessionReport,
  TraceInfo,
  TraceSession,
  WrapOptions,
} from './types.js'

/** What a call had that is not data. */
export interface Live {
  callback?: MessageListener
  by?: GcOptions['by']
  /** Weakly, so that a history keeps none of the program's objects alive. */
  wrapped?: { object: WeakRef<object>; key: PropertyKey }
}

export interface Runnable {
  label: string
  command: ConfigCommand
  live?: Live
}

const TRACE_KEYS = [
  'within',
  'match',
  'by',
  'recursive',
  'args',
  'rate',
  'contents',
  'sample',
  'currentThread',
] as const
const REPORT_KEYS = [
  'module',
  'minCalls',
  'top',
  'sort',
  'minTime',
  'perThread',
  'quantiles',
  'topValues',
] as const
const TERMINAL_KEYS = ['width', 'perProcess'] as const

export class SessionHistory {
  readonly commands = new CommandHistory<Live>()
  /** What entries have said of each view's report. */
  readonly #reportOptions = new Map<EntryView, ReportOptions>()
  /** By id, for the queries that are set and some that have ended. */
  readonly #added = new Map<number, SingleEntry>()
  /** The entry that is being run, which has keys that its method never sees. */
  #current?: SingleEntry

  constructor(
    private readonly session: TraceSession,
    private readonly isRecording: () => boolean,
  ) {}

  list(): HistoryEntry[] {
    return this.commands.chosen().map(({ live, ...entry }) => structuredClone(entry))
  }

  /** Each view's report, with what entries have said of it where `options` say nothing. */
  report(figures: Figures, options: ReportOptions): SessionReport {
    const reports = [...figures.views].map((view) =>
      sessionReport(
        { ...figures, views: new Set([view]) },
        { ...this.#reportOptions.get(view), ...defined(options) },
      ),
    )
    return Object.assign({}, ...reports)
  }

  noteQuery<Info extends TraceInfo>(
    info: Info,
    view: EntryView,
    query: string | undefined,
    options: CallsQueryOptions & GcOptions,
    callback?: unknown,
  ): Info {
    const { match, limit, by } = options
    const identifier = typeof by === 'function' ? by : undefined
    const entry = defined({
      view,
      query,
      ...pick(options as SingleEntry, TRACE_KEYS),
      match: typeof match === 'function' ? toMatchSpec(match) : match,
      limit: limit === Number.POSITIVE_INFINITY ? 'none' : limit,
      by: identifier ? undefined : by,
    }) as SingleEntry
    const omitted = callback ? 'the callback' : identifier && 'the function that was given as "by"'
    const live = defined({ callback: callback as MessageListener, by: identifier })
    this.#note(info, this.#current ?? structuredClone(entry), { omitted, live })
    return info
  }

  noteWrap(info: TraceInfo, object: object, key: PropertyKey): TraceInfo {
    this.#note(
      info,
      { view: info.view as EntryView, query: info.query },
      {
        unsavable: 'it wraps an object of this process, which a config cannot name',
        live: { wrapped: { object: new WeakRef(object), key } },
      },
    )
    return info
  }

  noteStep(step: Step): void {
    this.commands.add({ command: structuredClone(defined(step)) })
  }

  /** With no list, all were cleared. */
  noteClear(cleared?: TraceInfo[]): void {
    if (!cleared) this.noteStep({ do: 'clear' })
    for (const { id } of cleared ?? []) {
      const entry = this.#added.get(id)
      if (entry) this.noteStep({ do: 'clear', ...selectorOf(entry) })
    }
  }

  rerun(numbers: number | readonly number[]): Replayed {
    if (numbers === undefined)
      throw new TypeError('expected the number of an entry, or a list of them; see history()')
    return this.run(
      this.commands.chosen(numbers).map((entry) => ({ ...entry, label: `entry ${entry.number}` })),
    )
  }

  run(entries: Runnable[]): Replayed {
    const done: Replayed = { traces: [], passedOver: [] }
    for (const { label, command, live = {} } of entries) {
      const pass = (why: string, part = ''): number => done.passedOver.push(`${part}${label}: ${why}`)
      if (isStep(command)) {
        const why = this.#step(command)
        if (why) pass(why)
        continue
      }
      if (command.view === 'record' && !this.isRecording()) {
        pass('it needs the option record')
        continue
      }
      const target = live.wrapped?.object.deref()
      if (!live.wrapped) done.traces.push(...singles(command).map((entry) => this.#query(entry, live)))
      else if (!target) pass('its object has been garbage-collected')
      else
        done.traces.push(
          this.session.wrap(target, live.wrapped.key as never, { view: command.view } as WrapOptions),
        )
      for (const key of Object.keys(pick(command, TERMINAL_KEYS))) pass('it is for the command', `${key} of `)
      this.#keepReportOptions(command)
    }
    return done
  }

  #keepReportOptions(entry: ViewEntry): void {
    const options = { ...this.#reportOptions.get(entry.view), ...pick(entry, REPORT_KEYS) }
    this.#reportOptions.set(entry.view, options as ReportOptions)
  }

  #note({ id }: TraceInfo, command: SingleEntry, more: Partial<HistoryEntry> & { live: Live }): void {
    this.#added.set(id, command)
    if (this.#added.size > 2 * MAX_TRACES) {
      const set = new Set(this.session.traces().map((trace) => trace.id))
      for (const old of this.#added.keys()) if (!set.has(old)) this.#added.delete(old)
    }
    this.commands.add({ command, ...defined(more) })
  }

  #query(entry: SingleEntry, { callback, by }: Live): TraceInfo {
    const { session } = this
    const { view, query, limit } = entry
    const options = pick(entry, TRACE_KEYS)
    const limited = defined({
      ...options,
      limit: limit === 'none' || limit === 0 ? Number.POSITIVE_INFINITY : limit,
    })
    this.#current = entry
    try {
      if (view === 'messages') return session.messages(query, callback, limited)
      if (view === 'calls')
        return callback
          ? session.calls(query ?? '*', callback, limited)
          : session.calls(query ?? '*', limited)
      if (view !== 'gc') return session[view](query ?? '*', options as { by: string })
      const { within, ...own } = options
      return session.gc({ ...own, query: query && withinText(query, within), by: by ?? own.by })
    } finally {
      this.#current = undefined
    }
  }

  /** Gives the reason if it does nothing. */
  #step(step: Step): string | undefined {
    const { session } = this
    if (step.do === 'pause' || step.do === 'resume') session[step.do]()
    else if (step.do === 'level') session.setLevel(step.level)
    else if (step.do === 'flags') session.setFlags(step.threads, step.flags, { inherit: step.inherit })
    else if (step.do === 'addThreads' || step.do === 'removeThreads') session[step.do](step.threads)
    else if (step.do !== 'clear') return 'it is for the shell'
    else if (step.view === undefined && step.query === undefined) session.clear()
    else {
      const set = new Set(session.traces().map(({ id }) => id))
      const found = select(
        step,
        [...this.#added].filter(([id]) => set.has(id)),
        ([, entry]) => entry,
      )
      if (found.length === 0) return 'no such query is set'
      for (const [id] of found) session.clear(id)
    }
    return undefined
  }
}
