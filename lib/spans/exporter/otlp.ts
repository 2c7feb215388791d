/** OTLP's messages, in the shape of its JSON. otlp-protobuf.ts writes the same objects as protobuf. */
import type { HttpDestination } from '../destinations.js'
import type { Settings } from '../settings.js'
import type { FinishedSpan, Reported, Signal, TagValue } from '../types.js'
import { KINDS } from '../wire.js'
import { readPartialSuccess, toProtobuf } from './otlp-protobuf.js'
import type { Protocol } from './protocol.js'

const SEVERITIES = { debug: 5, info: 9, warn: 13, error: 17 }
const OWN_SCOPE = { name: 'ringtrace' }
const [OK, ERROR] = [1, 2]
const [SAMPLED, KNOWS_IF_REMOTE, IS_REMOTE] = [1, 0x100, 0x200]

type Attributes = Record<string, TagValue | undefined>

function anyValue(value: TagValue | null | undefined): object {
  if (typeof value === 'string') return { stringValue: value }
  if (typeof value === 'boolean') return { boolValue: value }
  if (value === null || value === undefined) return {}
  if (typeof value === 'object') return { arrayValue: { values: value.map(anyValue) } }
  return typeof value === 'bigint' || Number.isSafeInteger(value)
    ? { intValue: value }
    : { doubleValue: value }
}

function attributesOf(tags: Attributes): object[] {
  const attributes: object[] = []
  for (const key in tags) if (tags[key] !== undefined) attributes.push({ key, value: anyValue(tags[key]) })
  return attributes
}

const wide = (traceId: string | undefined): string | undefined => traceId?.padStart(32, '0')

function tagsOf(span: FinishedSpan): Attributes {
  const { component, type, local, remote, timedOut } = span
  if (!(component || type || local || remote || timedOut)) return span.tags
  const peer = span.kind === 'server' || span.kind === 'consumer' ? 'client' : 'server'
  return {
    component,
    'span.type': type,
    'network.local.address': local?.address,
    'network.local.port': local?.port,
    'peer.service': remote?.service,
    [`${peer}.address`]: remote?.address,
    [`${peer}.port`]: remote?.port,
    'ringtrace.timed_out': timedOut || undefined,
    ...span.tags,
  }
}

function spanOf(span: FinishedSpan): object {
  const { error, parentId } = span
  const endTimeUnixNano = span.startNs + BigInt(span.durationNs)
  const events = span.annotations.map(({ timeNs, label, tags }) => ({
    timeUnixNano: timeNs,
    name: label,
    attributes: attributesOf(tags),
  }))
  if (error?.name) {
    const thrown = {
      'exception.type': error.name,
      'exception.message': error.message,
      'exception.stacktrace': error.stack,
    }
    events.push({ timeUnixNano: endTimeUnixNano, name: 'exception', attributes: attributesOf(thrown) })
  }
  return {
    traceId: wide(span.traceId),
    spanId: span.spanId,
    traceState: span.state,
    parentSpanId: parentId,
    flags: SAMPLED | KNOWS_IF_REMOTE | (span.isLocalRoot && parentId !== undefined ? IS_REMOTE : 0),
    name: span.name,
    kind: KINDS.indexOf(span.kind) + 1,
    startTimeUnixNano: span.startNs,
    endTimeUnixNano,
    attributes: attributesOf(tagsOf(span)),
    droppedAttributesCount: span.droppedTags || undefined,
    events,
    droppedEventsCount: span.droppedAnnotations || undefined,
    links: span.links?.map(({ traceId, spanId, state, tags }) => ({
      traceId: wide(traceId),
      spanId,
      traceState: state,
      attributes: attributesOf(tags),
    })),
    droppedLinksCount: span.droppedLinks,
    status: error ? { message: error.message, code: ERROR } : span.ok ? { code: OK } : {},
  }
}

function signalOf(signal: Signal): object {
  const moment = { timeUnixNano: signal.timeNs, traceId: wide(signal.traceId), spanId: signal.spanId }
  const attributes = attributesOf(signal.tags)
  if (signal.signal === 'metric') {
    const exemplars = signal.spanId === undefined ? undefined : [{ ...moment, asDouble: signal.value }]
    return {
      name: signal.name,
      gauge: { dataPoints: [{ timeUnixNano: signal.timeNs, asDouble: signal.value, attributes, exemplars }] },
    }
  }
  const record = { ...moment, observedTimeUnixNano: signal.timeNs, attributes }
  if (signal.signal === 'event') return { ...record, eventName: signal.name, body: anyValue(signal.name) }
  return {
    ...record,
    severityNumber: SEVERITIES[signal.level],
    severityText: signal.level.toUpperCase(),
    body: anyValue(signal.message),
  }
}

const CARGOES = {
  traces: {
    signals: ['span'],
    resources: 'resourceSpans',
    scopes: 'scopeSpans',
    items: 'spans',
    rejected: 'rejectedSpans',
  },
  logs: {
    signals: ['log', 'event'],
    resources: 'resourceLogs',
    scopes: 'scopeLogs',
    items: 'logRecords',
    rejected: 'rejectedLogRecords',
  },
  metrics: {
    signals: ['metric'],
    resources: 'resourceMetrics',
    scopes: 'scopeMetrics',
    items: 'metrics',
    rejected: 'rejectedDataPoints',
  },
}

function groupsOf(items: Reported[], keyOf: (item: Reported) => string): Reported[][] {
  const groups = new Map<string, Reported[]>()
  for (const item of items) {
    const key = keyOf(item)
    if (!groups.get(key)?.push(item)) groups.set(key, [item])
  }
  return [...groups.values()]
}

const scopeOf = (item: Reported): NonNullable<FinishedSpan['scope']> =>
  (item.signal === 'span' && item.scope) || OWN_SCOPE

/** JSON has neither 64-bit integers nor NaN, so protobuf's mapping has both as text. */
const asText = (key: string, value: unknown): unknown =>
  typeof value === 'bigint' || key === 'intValue' || (typeof value === 'number' && !Number.isFinite(value))
    ? String(value)
    : value

export function otlp({ cargo, encoding }: HttpDestination, labels: Settings['labels']): Protocol {
  const names = CARGOES[cargo]
  const requestOf = (items: Reported[]): object => ({
    [names.resources]: groupsOf(items, ({ service }) => service).map((ofService) => ({
      resource: {
        attributes: attributesOf({
          'telemetry.sdk.name': 'ringtrace',
          'telemetry.sdk.language': 'nodejs',
          ...labels,
          'service.name': ofService[0].service,
        }),
      },
      [names.scopes]: groupsOf(ofService, (item) => `${scopeOf(item).name} ${scopeOf(item).version}`).map(
        (ofScope) => ({
          scope: scopeOf(ofScope[0]),
          [names.items]: ofScope.map((item) => (item.signal === 'span' ? spanOf(item) : signalOf(item))),
        }),
      ),
    })),
  })
  return {
    admit: (item) => (names.signals.includes(item.signal) ? item : undefined),
    encode: (items) =>
      encoding === 'json'
        ? {
            bytes: Buffer.from(JSON.stringify(requestOf(items), asText)),
            headers: { 'content-type': 'application/json' },
          }
        : { bytes: toProtobuf(requestOf(items)), headers: { 'content-type': 'application/x-protobuf' } },
    readRejections(answer) {
      try {
        if (encoding !== 'json') return readPartialSuccess(answer)
        const { partialSuccess } = JSON.parse(answer.toString())
        return {
          rejected: Math.max(0, Number(partialSuccess[names.rejected]) || 0),
          why: String(partialSuccess.errorMessage),
        }
      } catch {
        // Its status has said that they were taken.
        return { rejected: 0, why: '' }
      }
    },
  }
}
