import type { TraceFlag } from '../query/matcher.js'
import type { Grouping, Query } from '../query/parse.js'
import { checkCount } from './options.js'

/** What a trace session does when events come faster than it can afford. */
export type Overload = 'wait' | 'sample' | 'drop' | 'stop'

export type View = 'count' | 'time' | 'latency' | 'values' | 'calls' | 'messages' | 'gc'

/** One query under one view. */
export interface Trace {
  /** Unique within its trace session. */
  id: number
  view: View
  query: Query
  /** `latency`: time recursive calls too. */
  recursive?: boolean
  /** `values` and `latency`: what to group by. */
  by?: Grouping
  /** `messages`: capture payloads. */
  contents?: boolean
  /** `calls` and `messages`: the most events, and events in any one second, that a thread shows before it ends the trace. */
  limit?: number
  rate?: number
  /** It is for the one property that `session.wrap` was given, and not for others of that name. */
  wraps?: true
  /**
   * It shares no row, event or count of matches with other traces, and its labels carry its id. Not for `time`,
   * where a call's self time can go to only one row.
   */
  apart?: true
  gc?: GcSettings
}

export interface GcSettings {
  /** Follow one message in this many. */
  sample?: number
  /** The only thread to trace. */
  thread?: number
  /** In place of `by`, a function of that thread's; see lib/sources/gc/identifiers.ts. */
  identifier?: number
}

/** The module in the query of a `gc` trace that names no function, and follows what each thread receives. */
export const ARRIVALS = '[arrivals]'

export const isForArrivals = ({ query }: Trace): boolean => query.module === ARRIVALS

/** Threads are named by `threadId`; the main thread is 0. */
export interface ThreadRule {
  /** Whether a thread that `except` does not list is traced. */
  byDefault: boolean
  except: number[]
}

/** What some threads trace. With `inherit`, so do the threads that descend from them and are in no rule. */
export interface FlagRule {
  threads: ThreadRule
  flags: TraceFlag[]
  inherit?: boolean
}

/** All that a thread needs to know to arm a trace session. It is plain JSON. */
export interface Plan {
  overload: Overload
  /** The share of each thread's time that `sample` may spend on timing, above 0 and at most 1. */
  budget: number
  paused: boolean
  threads: ThreadRule
  traces: Trace[]
  capture?: CaptureSettings
  /** A glob: only what happens under a token that matches it is traced. */
  token?: string
  /** Only the events of `report` whose level is at most this are traced. The default is MAX_LEVEL. */
  level?: number
  /** A thread follows the last rule that lists it. Without this list, every thread has every flag. */
  flags?: FlagRule[]
  /** It is being recorded, so threads say what a reader could not ask them later. */
  isRecorded?: true
  /** Threads measure what a timed call costs under every view, and not under `time` alone. */
  calibrates?: true
  /** Traces of any view may be added later. */
  isOpenEnded?: true
}

export const MAX_LEVEL = 100

export const checkLevel = (value: unknown): number => checkCount(value, 'level', 0, MAX_LEVEL)

/** How guards read values, and how much of them is kept. Each has a default. */
export interface CaptureSettings {
  /** Run getters and proxy traps. */
  getters?: boolean
  /** Values under names that contain one of these are hidden. It replaces the default list. */
  redact?: string[]
  depth?: number
  items?: number
  bytes?: number
}

/** A plan as threads pass it round, with the folder that module names are relative to. */
export interface SharedPlan extends Plan {
  root: string
}

export function includesThread(rule: ThreadRule, thread: number): boolean {
  return rule.byDefault !== rule.except.includes(thread)
}

/** The module of the functions that `session.wrap` is given. */
export const WRAPPED = '[wrapped]'

/** Its query, and that of its `within`. */
export const queriesOf = ({ query }: Trace): Query[] => (query.within ? [query, query.within] : [query])

/** Whether it looks at messages, or sets tokens, which travel beside them. */
export function needsMessages({ traces, token, flags, isOpenEnded }: Plan): boolean {
  const setsToken = ({ query }: Trace) =>
    query.spec?.some(([, , actions]) => actions.some(([name]) => name === 'token'))
  return (
    // Without a query, it is there for `top` or its like, which shows queues.
    traces.length === 0 ||
    isOpenEnded ||
    token !== undefined ||
    flags !== undefined ||
    traces.some((trace) => ['messages', 'gc'].includes(trace.view) || setsToken(trace))
  )
}
