/** The keys of each object of a config, and what each may hold. */
import { checkCapture } from '../capture/settings.js'
import { checkSpec } from '../query/spec.js'
import { checkFlags } from '../session/flag-rules.js'
import { MOST_SAMPLE } from '../session/gc-trace.js'
import { OVERLOADS, parseBudget, parseDuration, show } from '../session/options.js'
import { MAX_LEVEL } from '../session/plan.js'
import { parseRate } from '../views/stream-limits.js'
import { TIME_SORTS } from '../views/time.js'
import type { ConfigOptions, EntryView, Step } from './format.js'

/** It throws if the value will not do. */
export type Check = (value: unknown, key: string) => unknown
export type Keys = Record<string, Check>

export function shown(value: unknown): string {
  const text = typeof value === 'object' ? JSON.stringify(value) : show(value)
  return text.length > 60 ? `${text.slice(0, 57)}...` : text
}

function must(what: string, fits: (value: unknown) => boolean): Check {
  return (value, key) => {
    if (!fits(value)) throw new TypeError(`expected ${key} to be ${what}; got ${shown(value)}`)
  }
}

const isText = (value: unknown): boolean => typeof value === 'string' && value.trim() !== ''
const isWhole = (value: unknown, least: number): boolean =>
  Number.isSafeInteger(value) && (value as number) >= least
const isList = (value: unknown, fits: (item: unknown) => boolean): boolean =>
  Array.isArray(value) && value.every(fits)

const text = must('text that is not empty', isText)
const texts = must(
  'text or a list of texts, and not empty',
  (value) => isText(value) || (isList(value, isText) && (value as string[]).length > 0),
)
const flag = must('true or false', (value) => typeof value === 'boolean')
const oneOf = (choices: readonly string[]): Check =>
  must(`one of ${choices.join(', ')}`, (value) => choices.includes(value as string))
const whole = (least: number, most = Number.POSITIVE_INFINITY): Check =>
  must(
    `a whole number from ${least}${Number.isFinite(most) ? ` to ${most}` : ''}`,
    (value) => isWhole(value, least) && (value as number) <= most,
  )
const threads = must(
  '"all", "existing", "new", a thread id or a list of them',
  (value) =>
    ['all', 'existing', 'new'].includes(value as string) || isList([value].flat(), (id) => isWhole(id, 0)),
)
const capture: Check = (value, key) => checkCapture({ [key]: value })
const parsed =
  (what: string, types: string[], parse: (value: string, key: string) => unknown): Check =>
  (value, key) => {
    must(what, () => types.includes(typeof value))(value, key)
    parse(value as string, key)
  }
/** A bare 30 could be meant as seconds or as milliseconds. */
const time = parsed('a time with a unit, such as "30s"', ['string'], parseDuration)
const level = whole(0, MAX_LEVEL)

export const OPTION_KEYS: Record<keyof ConfigOptions, Check> = {
  duration: time,
  overload: oneOf(OVERLOADS),
  budget: parsed('a share, such as "2%"', ['string', 'number'], parseBudget),
  threads,
  token: text,
  level,
  maxEvents: whole(0, 1_000_000),
  include: must('a list of packages', (value) => isList(value, isText)),
  getters: flag,
  redact: capture,
  defaultRedaction: flag,
  depth: capture,
  items: capture,
  bytes: capture,
}

const QUERY: Keys = { view: text, query: texts, within: text, match: checkSpec, json: flag }
const LISTED: Keys = { ...QUERY, top: whole(1), minCalls: whole(0), module: texts, perProcess: flag }
const HISTOGRAM: Keys = {
  ...LISTED,
  by: text,
  topValues: whole(1),
  quantiles: must('a list of numbers from 0 to 1, such as [0.999]', (value) =>
    isList(value, (item) => typeof item === 'number' && item >= 0 && item <= 1),
  ),
  width: whole(1, 1000),
}
const STREAM: Keys = {
  ...QUERY,
  limit: must('a whole number, or "none"', (value) => value === 'none' || isWhole(value, 0)),
  rate: parsed('a rate, such as "100/s"', ['string', 'number'], parseRate),
  force: flag,
}

export const VIEW_KEYS: Record<EntryView, Keys> = {
  count: LISTED,
  time: { ...LISTED, sort: oneOf(TIME_SORTS), minTime: time, perThread: flag },
  latency: { ...HISTOGRAM, recursive: flag },
  values: HISTOGRAM,
  calls: STREAM,
  messages: { ...STREAM, contents: flag },
  gc: {
    view: text,
    query: texts,
    within: text,
    json: flag,
    by: text,
    sample: whole(1, MOST_SAMPLE),
    currentThread: flag,
    topValues: whole(1),
    perProcess: flag,
  },
  record: { view: text, query: texts, within: text, match: checkSpec, args: flag },
}

const SELECTOR: Keys = {
  do: text,
  view: oneOf(Object.keys(VIEW_KEYS)),
  query: text,
  by: text,
  within: text,
  match: checkSpec,
}

export const STEP_KEYS: Record<Step['do'], Keys> = {
  clear: SELECTOR,
  reset: SELECTOR,
  show: SELECTOR,
  pause: { do: text },
  resume: { do: text },
  sleep: { do: text, time },
  level: { do: text, level },
  flags: { do: text, threads, flags: checkFlags, inherit: flag },
  addThreads: { do: text, threads },
  removeThreads: { do: text, threads },
}

/** By view or step. */
export const REQUIRED: Record<string, string[] | undefined> = {
  values: ['by'],
  sleep: ['time'],
  level: ['level'],
  flags: ['threads', 'flags'],
  addThreads: ['threads'],
  removeThreads: ['threads'],
}
