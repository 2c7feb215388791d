/** Zipkin's B3, in one header and in several. */
import { isSpanId, isTraceId } from '../ids.js'
import type { SpanContext } from '../types.js'
import { type Carried, type Format, firstOf, type HeaderList, unpadded } from './format.js'

type Decision = Pick<SpanContext, 'sampled' | 'debug'>

const DEBUG: Decision = { sampled: true, debug: true }
const SINGLE = /^(?:(\w+)-(\w+)(?:-([01d]))?(?:-[\da-f]{16})?|([01d]))$/
/** Tracers that are older than the specification send words. */
const SAMPLED = /^(?:(1|true)|0|false)$/i

function carried(traceId?: string, spanId?: string, decision?: Decision): Carried | undefined {
  if (traceId === undefined && spanId === undefined) return decision && { ...decision }
  if (!isTraceId(traceId) || !isSpanId(spanId)) return undefined
  return { traceId: unpadded(traceId.toLowerCase()), spanId: spanId.toLowerCase(), ...decision }
}

export const b3: Format = {
  names: ['b3'],
  extras: [],

  read(header) {
    const [, traceId, spanId, withIds, alone] = SINGLE.exec(firstOf(header('b3')) ?? '') ?? []
    const state: string | undefined = withIds ?? alone
    if (state === undefined) return carried(traceId, spanId)
    return carried(traceId, spanId, state === 'd' ? DEBUG : { sampled: state === '1' })
  },

  write({ traceId, spanId, sampled, debug }) {
    const state = debug ? '-d' : sampled === undefined ? '' : `-${Number(sampled)}`
    return [['b3', `${traceId}-${spanId}${state}`]]
  },
}

export const b3multi: Format = {
  names: ['x-b3-traceid', 'x-b3-spanid', 'x-b3-sampled', 'x-b3-flags'],
  extras: ['x-b3-parentspanid'],

  read(header) {
    const [traceId, spanId, sampled, flags] = this.names.map((name) => firstOf(header(name)))
    if (flags === '1') return carried(traceId, spanId, DEBUG)
    if (sampled === undefined) return carried(traceId, spanId)
    const match = SAMPLED.exec(sampled)
    return match === null ? undefined : carried(traceId, spanId, { sampled: match[1] !== undefined })
  },

  write({ traceId, spanId, sampled, debug }) {
    const headers: HeaderList = [
      ['x-b3-traceid', traceId],
      ['x-b3-spanid', spanId],
    ]
    if (debug) headers.push(['x-b3-flags', '1'])
    else if (sampled !== undefined) headers.push(['x-b3-sampled', sampled ? '1' : '0'])
    return headers
  },
}
