/** What `configure` and the rules have set on this thread, in the form that the hot path reads. */
import type { OpenSpan } from './span.js'
import type { Reported } from './types.js'

/** Where a trace's spans go. */
export interface Route {
  /** Whether any reporter runs off this thread. */
  isExported: boolean
  /** By which the exporter knows those: a name that it has been told, or their Manifest as JSON. */
  text: string
  /** Whether `'recording'` is among them. */
  isRecorded?: boolean
  functions: ReadonlyArray<(batch: Reported[]) => void>
}

export const NOWHERE: Route = { isExported: false, text: '', functions: [] }

export interface Settings {
  /** Whether anything would come of a span: there is a reporter, or a rule. */
  isOn: boolean
  service: string
  labels: Record<string, string | number | boolean>
  route: Route
  /** The share of new traces to sample, or a function that decides. */
  sample: number | ((name: string) => boolean)
  /** Whether `configure` or OTEL_TRACES_SAMPLER chose that. If neither did, the HTTP middleware has its own default. */
  isSampleChosen: boolean
  /** Whether a caller's decision to sample holds. */
  heedsParent: boolean
  idBits: 64 | 128
  ids: { traceId(): string; spanId(): string } | undefined
  ttlNs: number
  maxOpenTraces: number
  /** An index into LOG_LEVELS; past the end, no line is sent. */
  minLogLevel: number
  warnsOfMissingContext: boolean
  /** Rules: whether a span that is starting is to be recorded, and whether one that has finished is to be reported. */
  atStart: ((span: OpenSpan) => boolean) | undefined
  atFinish: ((span: OpenSpan, durationNs: number) => boolean) | undefined
}

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error'] as const

export const DEFAULTS: Readonly<Settings> = {
  isOn: false,
  service: 'unknown_service',
  labels: {},
  route: NOWHERE,
  sample: 1,
  isSampleChosen: false,
  heedsParent: true,
  idBits: 128,
  ids: undefined,
  ttlNs: 30e9,
  maxOpenTraces: 10_000,
  minLogLevel: LOG_LEVELS.indexOf('info'),
  warnsOfMissingContext: false,
  atStart: undefined,
  atFinish: undefined,
}

export const settings: Settings = { ...DEFAULTS }

/** What the program has done on this thread, which the action `span` must leave as it is; and OTEL_SDK_DISABLED. */
export const usage = { isImported: false, isConfigured: false, isDisabled: false }

/** What this thread has lost, or given up on. The exporter counts its own. */
export const losses = { timedOut: 0, droppedByFunctions: 0 }
