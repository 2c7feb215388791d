/** JSON from a file is untrusted. What leaves here has the shape of its type; the rest throws Malformed. */
import { checkPlan } from '../session/check-plan.js'
import type { SharedPlan } from '../session/plan.js'
import type { About } from '../session/recording.js'
import type { Label, Note } from '../session/snapshot.js'
import type { End } from './format.js'
import { Malformed } from './recording-error.js'

type Test = (value: unknown) => boolean
type Fields<T> = Record<keyof T, Test>

/** Well within what JSON.stringify and structuredClone can follow. */
export const MAX_NESTING = 500
/** What a Date can hold. */
const MAX_DATE_MS = 8.64e15

const isText: Test = (value) => typeof value === 'string'
const isInteger: Test = Number.isSafeInteger
const isCount: Test = (value) => isInteger(value) && (value as number) >= 0
const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

function within(limit: number): Test {
  return (value) => typeof value === 'number' && Math.abs(value) <= limit
}
function optional(test: Test): Test {
  return (value) => value === undefined || test(value)
}
function listOf(test: Test): Test {
  return (value) => Array.isArray(value) && value.every(test)
}
function oneOf(...choices: unknown[]): Test {
  return (value) => choices.includes(value)
}
function having(fields: Record<string, Test>): Test {
  const tests = Object.entries(fields)
  return (value) => isObject(value) && tests.every(([name, test]) => test(value[name]))
}

export function isShallow(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return true
  return levels > 0 && Object.values(value).every((inner) => isShallow(inner, levels - 1))
}

function isPlan(value: unknown): boolean {
  try {
    checkPlan(value as SharedPlan)
    return true
  } catch {
    return false
  }
}

const isView = oneOf('count', 'time', 'latency', 'values', 'calls', 'messages', 'gc')

const isLabel = having({
  view: isView,
  module: isText,
  name: isText,
  line: isInteger,
  column: isInteger,
  wrapped: optional(oneOf(true)),
  params: optional(listOf(isText)),
  kind: optional(oneOf('plain', 'async', 'generator', 'asyncGenerator')),
  by: optional(isText),
  trace: optional(isCount),
  key: optional(isText),
  keyKind: optional(oneOf('string', 'value', 'other', 'failed')),
} satisfies Fields<Label>)

const isAbout = having({
  id: isText,
  pid: isCount,
  host: isText,
  name: isText,
  command: isText,
  ppid: isInteger,
  node: isText,
  root: isText,
  startedAt: within(MAX_DATE_MS),
  queries: listOf(isText),
  metadata: (value) => isObject(value) && Object.values(value).every(isText),
  plan: isPlan,
  wrap: optional(having({ bytes: isCount, parts: isCount })),
  flightBytes: optional(isCount),
  via: optional(isText),
  clockOffsetNs: optional(within(2 ** 63)),
  clock: optional(oneOf('counter', 'monotonic')),
} satisfies Fields<About>)

const isEnd = having({
  reason: oneOf('stopped', 'exit', 'failed', 'died', 'saved', 'continued'),
  status: optional(isInteger),
  message: optional(isText),
} satisfies Fields<End>)

const NOTES = new Map<unknown, Test>(
  Object.entries({
    matched: having({ view: isView, module: isText, functions: isCount, traces: listOf(isInteger) }),
    matchedOuter: having({ trace: isInteger }),
    probeCost: having({ thread: isInteger, ns: within(Number.MAX_SAFE_INTEGER) }),
    thread: having({ thread: isInteger, name: isText }),
    threadEnd: having({ thread: isInteger }),
    trace: having({
      trace: (trace) =>
        isPlan({ root: '', paused: false, threads: { byDefault: true, except: [] }, traces: [trace] }),
    }),
    warning: having({ text: isText }),
  } satisfies Record<Note['type'], Test>),
)

function parse<T>(text: string, test: Test): T {
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch {
    throw new Malformed()
  }
  if (!isShallow(value, MAX_NESTING) || !test(value)) throw new Malformed()
  return value as T
}

export const parseAbout = (text: string): About => parse(text, isAbout)
export const parseLabel = (text: string): Label => parse(text, isLabel)
export const parseEnd = (text: string): End => parse(text, isEnd)

/** Nothing, for a type of note that this version does not know. */
export function parseNote(text: string): Note | undefined {
  const note = parse<Note>(text, (value) => isObject(value) && (NOTES.get(value.type)?.(value) ?? true))
  return NOTES.has(note.type) ? note : undefined
}

/** A line of a journal's names. */
export function parseName(text: string): [tap: number, kind: number, label: Label] {
  return parse(text, (row) => Array.isArray(row) && isCount(row[0]) && isCount(row[1]) && isLabel(row[2]))
}
