import type { Query } from '../query/parse.js'

/** What a trace session does when events come faster than it can afford. */
export type Overload = 'wait' | 'sample' | 'drop' | 'stop'

export type View = 'count' | 'time' | 'latency'

/** One query under one view. */
export interface Trace {
  /** Unique within its trace session. */
  id: number
  view: View
  query: Query
  /** `latency`: time recursive calls too. */
  recursive?: boolean
  /** It is for the one property that `session.wrap` was given, and not for others of that name. */
  wraps?: true
}

/** Threads are named by `threadId`; the main thread is 0. */
export interface ThreadRule {
  /** Whether a thread that `except` does not list is traced. */
  byDefault: boolean
  except: number[]
}

/** All that a thread needs to know to arm a trace session. It is plain JSON. */
export interface Plan {
  overload: Overload
  /** The share of each thread's time that `sample` may spend on timing, above 0 and at most 1. */
  budget: number
  paused: boolean
  threads: ThreadRule
  traces: Trace[]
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
