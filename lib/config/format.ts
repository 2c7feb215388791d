/** What a config holds; docs/config.md is the specification. A key keeps its meaning in every later release. */
import type { TraceFlag } from '../query/matcher.js'
import type { MatchSpec } from '../query/spec.js'
import type { Overload, View } from '../session/plan.js'

export const VERSION = 1
export const MOST_BYTES = 1024 * 1024
export const MOST_COMMANDS = 1000

type Threads = 'all' | 'existing' | 'new' | number | readonly number[]

/** What holds for a whole trace session. */
export interface ConfigOptions {
  duration?: string
  overload?: Overload
  budget?: string | number
  threads?: Threads
  token?: string
  level?: number
  maxEvents?: number
  include?: string[]
  getters?: boolean
  /** Names to hide besides the default ones, unless `defaultRedaction` is false. */
  redact?: string[]
  defaultRedaction?: boolean
  depth?: number
  items?: number
  bytes?: number
}

/** `record` has no report: it says what a recording is to hold. */
export type EntryView = View | 'record'

/** Names a query by what it is, since its id would differ in another trace session. */
export interface Selector {
  view?: EntryView
  query?: string
  by?: string
  within?: string
  match?: MatchSpec
}

/** Adds queries under a view. */
export interface ViewEntry extends Omit<Selector, 'query'> {
  view: EntryView
  query?: string | string[]
  args?: boolean
  recursive?: boolean
  limit?: number | 'none'
  rate?: number | string
  force?: boolean
  contents?: boolean
  sample?: number
  currentThread?: boolean
  top?: number
  minCalls?: number
  module?: string | string[]
  sort?: string
  minTime?: string
  perThread?: boolean
  perProcess?: boolean
  quantiles?: number[]
  topValues?: number
  width?: number
  json?: boolean
}

export type PlanStep =
  | { do: 'level'; level: number }
  | { do: 'flags'; threads: Threads; flags: readonly TraceFlag[]; inherit?: boolean }
  | { do: 'addThreads' | 'removeThreads'; threads: Threads }

export type Step =
  | PlanStep
  | { do: 'pause' | 'resume' }
  | ({ do: 'clear' | 'reset' | 'show' } & Selector)
  | { do: 'sleep'; time: string }

/** One entry of a config's `commands`, or of a history. */
export type ConfigCommand = ViewEntry | Step

export interface ConfigEntry {
  /** Its place in the list, from 1. */
  number: number
  /** What messages call it. */
  label: string
  command: ConfigCommand
}

export interface Config {
  file: string
  options: ConfigOptions
  entries: ConfigEntry[]
}

/** A config cannot be read, run or written. The message names the file and, where there is one, the line. */
export class ConfigError extends Error {
  override name = 'ConfigError'
}
