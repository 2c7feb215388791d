/** The Datadog agent's v0.4 MessagePack: a list of traces, each a list of spans. */
import { encode } from '@msgpack/msgpack'
import type { Settings } from '../settings.js'
import type { FinishedSpan, TagValue } from '../types.js'
import { aliasesOf, tagText, withSignalsAsAnnotations } from './flat-spans.js'
import type { Protocol } from './protocol.js'

const AUTO_KEEP = 1
const USER_KEEP = 2

const idOf = (hex = '0'): bigint => BigInt(`0x${hex.slice(-16)}`)

/** Half of a surrogate pair has no UTF-8, and the encoder would write it all the same. */
const wellFormed = (text: string): string =>
  /[\ud800-\udfff]/.test(text) ? Buffer.from(text).toString() : text

function eventsOf({ annotations }: FinishedSpan): string | undefined {
  const events = annotations.map(({ timeNs, label, tags }) => {
    const attributes = JSON.stringify(tags, (_, value) => (typeof value === 'bigint' ? String(value) : value))
    return `{"name":${JSON.stringify(label)},"time_unix_nano":${timeNs},"attributes":${attributes}}`
  })
  return events.length > 0 ? `[${events.join()}]` : undefined
}

/** The agent reads what holds for a whole trace from its root, or else from its first span. */
function spanOf(span: FinishedSpan, isFirst: boolean, labels: Settings['labels']) {
  const { error, remote, traceId } = span
  const speaksForTrace = isFirst || span.isLocalRoot
  const tags: Record<string, TagValue | undefined> = {
    ...labels,
    ...aliasesOf(span),
    language: 'javascript',
    'span.kind': span.kind,
    component: span.component,
    'peer.service': remote?.service,
    'out.host': remote?.address,
    'network.destination.port': remote?.port,
    'ringtrace.timed_out': span.timedOut || undefined,
    events: eventsOf(span),
    ...span.tags,
    ...(error && {
      'error.type': error.name || undefined,
      'error.message': error.message,
      'error.stack': error.stack,
    }),
    '_dd.p.tid': speaksForTrace && traceId.length === 32 ? traceId.slice(0, 16) : undefined,
    _sampling_priority_v1: speaksForTrace ? (span.debug ? USER_KEEP : AUTO_KEEP) : undefined,
  }
  const meta: Record<string, string> = Object.create(null)
  const metrics: Record<string, number> = Object.create(null)
  for (const [key, value] of Object.entries(tags)) {
    if (Number.isFinite(value) && key !== 'http.status_code') metrics[wellFormed(key)] = value as number
    else if (value !== undefined) meta[wellFormed(key)] = wellFormed(tagText(value))
  }
  return {
    trace_id: idOf(traceId),
    span_id: idOf(span.spanId),
    parent_id: idOf(span.parentId),
    name: wellFormed(span.name),
    resource: meta['resource.name'] ?? meta['sql.query'] ?? wellFormed(span.name),
    service: wellFormed(span.service),
    type: wellFormed(span.type ?? 'custom'),
    start: span.startNs,
    duration: BigInt(span.durationNs),
    error: error ? 1 : 0,
    meta,
    metrics,
  }
}

export const datadog = (labels: Settings['labels']): Protocol => ({
  admit: withSignalsAsAnnotations(),
  encode(spans) {
    const traces = new Map<string, object[]>()
    for (const span of spans as FinishedSpan[]) {
      const trace = traces.get(span.traceId) ?? []
      traces.set(span.traceId, trace)
      trace.push(spanOf(span, trace.length === 0, labels))
    }
    const headers = {
      'content-type': 'application/msgpack',
      'x-datadog-trace-count': String(traces.size),
      'datadog-meta-lang': 'nodejs',
      'datadog-meta-lang-version': process.version,
      // Without it, the agent answers 200 to a payload that it drops.
      'datadog-send-real-http-status': 'true',
    }
    return { bytes: encode([...traces.values()], { useBigInt64: true }), headers }
  },
})
