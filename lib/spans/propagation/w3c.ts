/** W3C Trace Context, level 1. */
import { isSpanId, isTraceId } from '../ids.js'
import type { SpanContext } from '../types.js'
import { type Format, type HeaderList, unpadded } from './format.js'

/** A later version may add fields. A comma means that the header came twice. */
const PARENT = /^(?!ff)([\da-f]{2})-([\da-f]{32})-([\da-f]{16})-([\da-f]{2})(-[^,]*)?$/
const MEMBER = /^[\t ]*([a-z\d][a-z\d_*/@-]{0,255}=[ -+\--<>-~]{0,255}[!-+\--<>-~])[\t ]*$/
const MAX_MEMBERS = 32
const MAX_STATE = 512
const LONG_MEMBER = 128

/** What may be passed on of a `tracestate`: nothing if it is malformed, and whole members if it is long. */
function stateOf(text: unknown): string | undefined {
  if (typeof text !== 'string') return undefined
  const members: string[] = []
  for (const part of text.split(',')) {
    if (/^[\t ]*$/.test(part)) continue
    const member = MEMBER.exec(part)?.[1]
    if (member === undefined || members.push(member) > MAX_MEMBERS) return undefined
  }
  while (members.join().length > MAX_STATE) {
    // With no long one, -1 removes the last.
    const long = members.findLastIndex((member) => member.length > LONG_MEMBER)
    members.splice(long, 1)
  }
  return members.join() || undefined
}

export const w3c: Format = {
  names: ['traceparent'],
  extras: ['tracestate'],

  read(header) {
    const [, version, traceId, spanId, flags, more] = PARENT.exec(header('traceparent')?.trim() ?? '') ?? []
    if (!isTraceId(traceId) || !isSpanId(spanId) || (version === '00' && more !== undefined)) return undefined
    const sampled = (Number.parseInt(flags, 16) & 1) === 1
    const context: SpanContext = { traceId: unpadded(traceId), spanId, sampled }
    const state = stateOf(header('tracestate'))
    if (state !== undefined) context.state = state
    return context
  },

  write(context) {
    const flags = context.sampled ? '01' : '00'
    const headers: HeaderList = [
      ['traceparent', `00-${context.traceId.padStart(32, '0')}-${context.spanId}-${flags}`],
    ]
    // A context can come from anywhere, so its state is checked again.
    const state = stateOf(context.state)
    if (state !== undefined) headers.push(['tracestate', state])
    return headers
  },
}
