/** The events that a recording can give, and the check that untrusted ones pass. */
import type { CallEvent, Captured, MarkEvent, TrafficEvent } from '../session/events.js'
import type { PauseKind } from '../sources/gc/labels.js'
import { isShallow, MAX_NESTING } from './check-json.js'

type Optional<Event, Key extends keyof Event> = Omit<Event, Key> & Partial<Pick<Event, Key>>

/** As live, but with `args`, `value` and `error` only if they were recorded. */
export type RecordedCallEvent = (
  | (Optional<CallEvent & { type: 'call' }, 'args'> & {
      /** It was still running as the recording ended, so it has no return. */
      open?: true
    })
  | Optional<CallEvent & { type: 'return' }, 'value'>
  | Optional<CallEvent & { type: 'throw' }, 'error'>
) & {
  /** The call was timed at 1 in this many, and the others have no events. */
  weight?: number
}

/** A pause for garbage collection. Its time is that of its start. */
export interface GcEvent {
  type: 'gc'
  kind: PauseKind
  durationNs: number
  /** Bytes in use; null if overload lost the figure. */
  heapBefore: number | null
  heapAfter: number | null
  pid: number
  thread: number
  timeNs: number
}

export type RecordedEvent = RecordedCallEvent | TrafficEvent | MarkEvent | GcEvent

export const EVENT_KINDS = ['calls', 'messages', 'marks', 'gc'] as const
export type EventKind = (typeof EVENT_KINDS)[number]

type Fields = Record<string, Captured | undefined>
type Check = (value: unknown) => boolean
type Checks = Array<[field: string, check: Check]>

const text: Check = (value) => typeof value === 'string'
const flag: Check = (value) => typeof value === 'boolean'
const amount: Check = (value) => Number.isFinite(value) && (value as number) >= 0
const whole: Check = (value) => Number.isSafeInteger(value) && (value as number) >= 0
const id: Check = (value) => whole(value) && (value as number) < 2 ** 31
const optional = (check: Check) => (value: unknown) => value === undefined || check(value)
const nullable = (check: Check) => (value: unknown) => value === null || check(value)
const isObject = (value: unknown): value is Fields => typeof value === 'object' && value !== null

const endpoint: Check = (value) =>
  isObject(value) && whole(value.pid) && (value.thread === null || whole(value.thread))
const frame: Check = (value) =>
  isObject(value) && text(value.name) && text(value.module) && amount(value.line) && amount(value.column)

const PLACE = { pid: id, thread: id }
const TRACED = {
  ...PLACE,
  trace: whole,
  token: optional(text),
  caller: optional(nullable(frame)),
  stack: optional((value) => Array.isArray(value) && value.every(frame)),
}
const CALL = {
  ...TRACED,
  module: text,
  name: text,
  line: whole,
  call: whole,
  // Text output indents by it, and a thread has no more frames.
  depth: (value: unknown) => whole(value) && (value as number) < 2 ** 16,
  weight: optional(amount),
}
const EXIT = { ...CALL, durationNs: amount, gcNs: optional(amount) }
const MESSAGE = { ...TRACED, channel: text, name: optional(text), stamp: nullable(text) }
const MARK = { ...TRACED, label: text }

const TYPES: Record<RecordedEvent['type'], [EventKind, Record<string, Check>]> = {
  call: ['calls', { ...CALL, args: optional(Array.isArray) }],
  return: ['calls', EXIT],
  throw: ['calls', EXIT],
  send: ['messages', { ...MESSAGE, to: endpoint }],
  receive: ['messages', { ...MESSAGE, from: endpoint, paired: optional(flag), queueNs: optional(amount) }],
  spawn: ['messages', { ...TRACED, child: endpoint, what: text }],
  exit: [
    'messages',
    { ...TRACED, child: endpoint, reason: text, code: nullable(Number.isFinite), signal: nullable(text) },
  ],
  mark: ['marks', MARK],
  measure: ['marks', { ...MARK, durationNs: amount, failed: flag }],
  report: ['marks', { ...MARK, level: whole, from: text, to: text }],
  span: [
    'marks',
    {
      ...MARK,
      signal: (value) => ['span', 'log', 'event', 'metric'].includes(value as string),
      service: text,
      traceId: optional(text),
      spanId: optional(text),
      parentId: optional(text),
      kind: optional(text),
      severity: optional(text),
      value: optional(Number.isFinite),
      durationNs: optional(amount),
      failed: optional(flag),
      timedOut: optional(flag),
    },
  ],
  gc: [
    'gc',
    { ...PLACE, kind: text, durationNs: amount, heapBefore: nullable(amount), heapAfter: nullable(amount) },
  ],
}

const BY_TYPE = new Map<unknown, { kind: EventKind; checks: Checks }>(
  Object.entries(TYPES).map(([type, [kind, checks]]) => [type, { kind, checks: Object.entries(checks) }]),
)

export const kindOf = (type: string): EventKind | undefined => BY_TYPE.get(type)?.kind

/** The first field, other than `timeNs`, that is not as its type of event has it. */
export function faultyField(event: object): string | undefined {
  const checks = BY_TYPE.get((event as Fields).type)?.checks
  if (checks === undefined) return 'type'
  for (const [field, check] of checks) if (!check((event as Fields)[field])) return field
  return undefined
}

/** The event that a recording's `fields` stand for, as yet without its time; or undefined if they are no event. */
export function parseFields(fields: string): RecordedEvent | undefined {
  // JSON allows them between values, where they would break a line in two.
  if (fields.includes('\n') || fields.includes('\r')) return undefined
  try {
    const event = JSON.parse(`{${fields},"timeNs":0}`)
    if (fields.length > MAX_NESTING && !isShallow(event, MAX_NESTING)) return undefined
    return faultyField(event) === undefined ? event : undefined
  } catch {
    return undefined
  }
}
