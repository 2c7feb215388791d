/**
 * What services say on a channel that they share with the program. Each message is JSON, marked by one key.
 *
 * A message that nobody listens for can be lost, and a request must not be sent twice. So a caller first asks what
 * is offered, which is safe to repeat, and sends a request only to an end that has named its service.
 */
import { deserialize, serialize } from 'node:v8'
import type { SpanContext } from '../types.js'
import type { Status } from './types.js'

export const MARK = 'ringtrace.services'
const VERSION = 1
const MAX_BODY_BYTES = 16 * 1024 * 1024

export const STATUSES: readonly Status[] = [
  'ok',
  'invalid',
  'unauthorized',
  'forbidden',
  'not-found',
  'timeout',
  'unavailable',
  'error',
]

export interface Call {
  service: string
  handler: string
  /** `[payload, meta]`, packed. */
  body: string
  /** What is left of the timeout. */
  ms: number
  context?: SpanContext
}

export interface Reply {
  status: Status
  /** The packed value if the status is ok, and else the message. */
  body: string
  /** Why it could be tried again: it has reached no interceptor or handler, or one of them threw. */
  again?: 'unreached' | 'threw'
}

export type Message =
  | { type: 'ask' }
  | { type: 'offer'; services: string[] }
  | ({ type: 'call'; id: number } & Call)
  | ({ type: 'reply'; id: number } & Reply)
  /** This end has stopped listening, and will answer only these calls. */
  | { type: 'bye'; running: number[] }

export const marked = (message: Message): object => ({ [MARK]: VERSION, ...message })

const isText = (value: unknown): boolean => typeof value === 'string'

function isWhole(fields: Record<string, unknown>): boolean {
  const { type, id, body } = fields
  if (type === 'ask') return true
  if (type === 'offer') return Array.isArray(fields.services) && fields.services.every(isText)
  if (type === 'bye') return Array.isArray(fields.running)
  if (!Number.isSafeInteger(id) || !isText(body)) return false
  if (type === 'reply') return STATUSES.includes(fields.status as Status)
  return type === 'call' && isText(fields.service) && isText(fields.handler) && Number.isFinite(fields.ms)
}

/** Undefined for the program's own, and for one that is malformed. */
export function messageOf(data: unknown): Message | undefined {
  if (typeof data !== 'object' || data === null) return undefined
  const fields = data as Record<string, unknown>
  return fields[MARK] === VERSION && isWhole(fields) ? (data as Message) : undefined
}

/** By V8's serialiser on every path, so that a value arrives the same locally, through a port, and through JSON. */
export function pack(value: unknown): string {
  const bytes = serialize(value)
  if (bytes.length > MAX_BODY_BYTES) throw new RangeError('it has more than 16 MB')
  return bytes.toString('base64')
}

export function unpack(body: string): unknown {
  // Not from the pool: typed arrays in the value are views of these bytes.
  const bytes = Buffer.alloc(Buffer.byteLength(body, 'base64'), body, 'base64')
  return deserialize(bytes)
}

export const unreached = (message: string): Reply => ({
  status: 'unavailable',
  body: message,
  again: 'unreached',
})
