/** What `configure` takes, and the settings that it comes to. */
import { checkKeys, parseDuration, show } from '../session/options.js'
import type { HttpConfiguration } from './http/setup.js'
import type { Rule } from './rules/types.js'
import { DEFAULTS, LOG_LEVELS, type Settings } from './settings.js'
import { MAX_NAME, MAX_TAGS } from './tags.js'
import type { LogLevel, Reporter } from './types.js'
import { type generalVariables, samplerByVariables } from './variables.js'

export interface Configuration extends HttpConfiguration {
  /** OTEL_SERVICE_NAME overrides it. */
  service?: string
  /** What is true of the whole process, such as its region or version. */
  labels?: Readonly<Record<string, string | number | boolean>>
  /** The default is what the OTEL_* variables name, or none. */
  reporters?: readonly Reporter[]
  /** Of the traces that start here: a percentage, a share such as 0.25, or a function of the first span's name. */
  sample?: `${number}%` | number | ((name: string) => boolean)
  /** Of a new trace's id. The default is 128. */
  idBits?: 64 | 128
  /** Each gives hexadecimal digits: 32 or 16 for a trace, and 16 for a span. */
  ids?: { traceId(): string; spanId(): string }
  /** How long a trace may be idle: milliseconds, or text. The default is `'30s'`. */
  ttl?: number | string
  /** The default is 10,000. */
  maxOpenTraces?: number
  /** The default is `'info'`. */
  logLevel?: LogLevel | 'off'
  warnOfMissingContext?: boolean
  rules?: readonly Rule[]
  /** Whether to serve `@opentelemetry/api` as its tracer provider, context manager and propagator. */
  openTelemetry?: boolean
}

const KEYS = Object.keys({
  service: 0,
  labels: 0,
  reporters: 0,
  sample: 0,
  idBits: 0,
  ids: 0,
  ttl: 0,
  maxOpenTraces: 0,
  logLevel: 0,
  warnOfMissingContext: 0,
  rules: 0,
  openTelemetry: 0,
  propagation: 0,
  outgoing: 0,
} satisfies Record<keyof Configuration, 0>)

const LEVELS = [...LOG_LEVELS, 'off']
const MOST_OPEN_TRACES = 100_000

function insist(holds: boolean, name: string, expected: string, value: unknown): void {
  if (!holds) throw new TypeError(`expected ${name} to be ${expected}; got ${show(value)}`)
}

export function shareOf(sample: unknown): number {
  const share =
    typeof sample === 'string' && /^[\d.]+%$/.test(sample) ? Number(sample.slice(0, -1)) / 100 : sample
  if (typeof share === 'number' && share >= 0 && share <= 1) return share
  throw new RangeError(
    `expected sample to be a percentage such as '10%', a share such as 0.1, or a function; got ${show(sample)}`,
  )
}

function samplerOf({ sample }: Configuration): Pick<Settings, 'sample' | 'heedsParent' | 'isSampleChosen'> {
  const chosen =
    sample === undefined
      ? samplerByVariables()
      : { sample: typeof sample === 'function' ? sample : shareOf(sample), heedsParent: true }
  return { sample: 1, heedsParent: true, ...chosen, isSampleChosen: chosen !== undefined }
}

function checkLabels(labels: NonNullable<Configuration['labels']>): void {
  const isObject = typeof labels === 'object' && labels !== null && !Array.isArray(labels)
  insist(
    isObject && Object.keys(labels).length <= MAX_TAGS,
    'labels',
    `an object of at most ${MAX_TAGS} values`,
    labels,
  )
  for (const [key, value] of Object.entries(labels)) {
    const fits =
      typeof value === 'string'
        ? value.length <= MAX_NAME
        : typeof value === 'boolean' || Number.isFinite(value)
    insist(fits, `labels.${key}`, `a number, a boolean or a string of at most ${MAX_NAME} characters`, value)
  }
}

export type Tuning = Omit<Settings, 'isOn' | 'route' | 'atStart' | 'atFinish'>

export function tuningOf(given: Configuration, variables: ReturnType<typeof generalVariables>): Tuning {
  checkKeys(given, KEYS, "configure's options")
  const { service = variables.attributedService ?? DEFAULTS.service, labels = {}, ids } = given
  const {
    idBits = DEFAULTS.idBits,
    maxOpenTraces = DEFAULTS.maxOpenTraces,
    logLevel = 'info',
    warnOfMissingContext = false,
  } = given
  insist(
    typeof service === 'string' && service !== '' && service.length <= MAX_NAME,
    'service',
    `a name of at most ${MAX_NAME} characters`,
    service,
  )
  checkLabels(labels)
  insist(idBits === 64 || idBits === 128, 'idBits', '64 or 128', idBits)
  const generates = typeof ids?.traceId === 'function' && typeof ids.spanId === 'function'
  insist(ids === undefined || generates, 'ids', 'an object with the functions traceId and spanId', ids)
  const isBound = Number.isInteger(maxOpenTraces) && maxOpenTraces >= 1 && maxOpenTraces <= MOST_OPEN_TRACES
  insist(isBound, 'maxOpenTraces', `a whole number from 1 to ${MOST_OPEN_TRACES}`, maxOpenTraces)
  insist(LEVELS.includes(logLevel), 'logLevel', `one of ${LEVELS.join(', ')}`, logLevel)
  insist(
    typeof warnOfMissingContext === 'boolean',
    'warnOfMissingContext',
    'true or false',
    warnOfMissingContext,
  )
  const ttlNs = given.ttl === undefined ? DEFAULTS.ttlNs : parseDuration(given.ttl, 'ttl') * 1e6
  insist(ttlNs > 0, 'ttl', 'longer than nothing', given.ttl)
  return {
    service: variables.service ?? service,
    labels: { ...variables.labels, ...labels },
    ...samplerOf(given),
    idBits,
    ids,
    ttlNs,
    maxOpenTraces,
    minLogLevel: LEVELS.indexOf(logLevel),
    warnsOfMissingContext: warnOfMissingContext,
  }
}
