/** Datadog's headers: the low 64 bits of each id in decimal, and the trace id's high bits as a tag. */
import type { SpanContext } from '../types.js'
import { type Format, firstOf, type HeaderList, unpadded } from './format.js'

const TRACE_ID = 'x-datadog-trace-id'
const PARENT_ID = 'x-datadog-parent-id'
const PRIORITY = 'x-datadog-sampling-priority'
const TAGS = 'x-datadog-tags'
const HIGH_BITS = /(?:^|,) ?_dd\.p\.tid=([\da-f]{16})(?:,|$)/
/** The priority of a trace that someone asked to keep, which Datadog's tracers equate with B3's debug. */
const USER_KEEP = 2

function hexOf(decimal: string | undefined): string | undefined {
  if (decimal === undefined || !/^\d{1,20}$/.test(decimal)) return undefined
  const id = BigInt(decimal)
  return id === 0n || id >> 64n !== 0n ? undefined : id.toString(16).padStart(16, '0')
}

const decimalOf = (id: string): string => BigInt(`0x${id.slice(-16)}`).toString()

export const datadog: Format = {
  names: [TRACE_ID, PARENT_ID, PRIORITY],
  extras: [TAGS],

  read(header) {
    const low = hexOf(firstOf(header(TRACE_ID)))
    const spanId = hexOf(firstOf(header(PARENT_ID)))
    if (low === undefined || spanId === undefined) return undefined
    const high = HIGH_BITS.exec(header(TAGS) ?? '')?.[1] ?? ''
    const context: SpanContext = { traceId: unpadded(high + low), spanId }
    const priority = firstOf(header(PRIORITY))
    if (priority === undefined) return context
    if (!/^-?\d+$/.test(priority)) return undefined
    context.sampled = Number(priority) > 0
    if (Number(priority) >= USER_KEEP) context.debug = true
    return context
  },

  write({ traceId, spanId, sampled, debug }) {
    const headers: HeaderList = [
      [TRACE_ID, decimalOf(traceId)],
      [PARENT_ID, decimalOf(spanId)],
    ]
    if (sampled !== undefined) headers.push([PRIORITY, String(debug ? USER_KEEP : Number(sampled))])
    if (unpadded(traceId).length === 32) headers.push([TAGS, `_dd.p.tid=${traceId.slice(0, 16)}`])
    return headers
  },
}
