/** Zipkin's v2 JSON. */
import { isIP } from 'node:net'
import type { Settings } from '../settings.js'
import type { Endpoint, FinishedSpan, TagValue } from '../types.js'
import { aliasesOf, tagText, withSignalsAsAnnotations } from './flat-spans.js'
import type { Protocol } from './protocol.js'

const WIRE = new Map([
  ['wire-send', 'ws'],
  ['wire-receive', 'wr'],
])

const microseconds = (ns: bigint): number => Number(ns / 1000n)

const asTexts = (tags: Record<string, TagValue | undefined>): Record<string, string> =>
  Object.fromEntries(
    Object.entries(tags).flatMap(([key, value]) => (value === undefined ? [] : [[key, tagText(value)]])),
  )

/** It has no place for a host name but the service's. */
function endpointOf({ service, address = '', port }: Endpoint) {
  const version = isIP(address)
  return {
    serviceName: service ?? (version === 0 && address !== '' ? address : undefined),
    ipv4: version === 4 ? address : undefined,
    ipv6: version === 6 ? address : undefined,
    port: port || undefined,
  }
}

function annotationOf({ timeNs, label, tags }: FinishedSpan['annotations'][number]) {
  const details = Object.keys(tags).length > 0 ? ` ${JSON.stringify(asTexts(tags))}` : ''
  return { timestamp: microseconds(timeNs), value: WIRE.get(label) ?? label + details }
}

function spanOf(span: FinishedSpan, labels: Settings['labels']) {
  const { error } = span
  return {
    traceId: span.traceId,
    id: span.spanId,
    parentId: span.parentId,
    name: span.name,
    kind: span.kind === 'internal' ? undefined : span.kind.toUpperCase(),
    timestamp: microseconds(span.startNs),
    // To Zipkin, 0 means unknown.
    duration: Math.max(1, Math.round(span.durationNs / 1000)),
    debug: span.debug || undefined,
    localEndpoint: endpointOf({ ...span.local, service: span.local?.service ?? span.service }),
    remoteEndpoint: span.remote && endpointOf(span.remote),
    annotations: span.annotations.length > 0 ? span.annotations.map(annotationOf) : undefined,
    tags: asTexts({
      ...labels,
      ...aliasesOf(span),
      ...(span.component !== undefined && { lc: span.component }),
      ...(span.type !== undefined && { 'span.type': span.type }),
      ...(span.timedOut && { 'ringtrace.timed_out': true }),
      ...(span.scope && { 'otel.scope.name': span.scope.name, 'otel.scope.version': span.scope.version }),
      ...span.tags,
      ...(error && { error: error.message || error.name || 'true' }),
    }),
  }
}

export const zipkin = (labels: Settings['labels']): Protocol => ({
  admit: withSignalsAsAnnotations(),
  encode: (spans) => ({
    bytes: Buffer.from(JSON.stringify(spans.map((span) => spanOf(span as FinishedSpan, labels)))),
    // `b3: 0` keeps a traced proxy on the way from tracing the report.
    headers: { 'content-type': 'application/json', b3: '0' },
  }),
})
