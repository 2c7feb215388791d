/** The field numbers of OTLP's messages, by their names in its JSON. */
import { ProtobufWriter } from '../../protobuf-writer.js'

type Scalar = 'string' | 'hex' | 'uint' | 'int64' | 'fixed32' | 'fixed64' | 'double'

interface Schema {
  [name: string]: [field: number, type: Scalar | Schema]
}

const VALUE: Schema = {
  stringValue: [1, 'string'],
  boolValue: [2, 'uint'],
  intValue: [3, 'int64'],
  doubleValue: [4, 'double'],
}
VALUE.arrayValue = [5, { values: [1, VALUE] }]

const ATTRIBUTE: Schema = { key: [1, 'string'], value: [2, VALUE] }
const PLACE: Schema = { traceId: [1, 'hex'], spanId: [2, 'hex'], traceState: [3, 'string'] }

const SPAN: Schema = {
  ...PLACE,
  parentSpanId: [4, 'hex'],
  name: [5, 'string'],
  kind: [6, 'uint'],
  startTimeUnixNano: [7, 'fixed64'],
  endTimeUnixNano: [8, 'fixed64'],
  attributes: [9, ATTRIBUTE],
  droppedAttributesCount: [10, 'uint'],
  events: [11, { timeUnixNano: [1, 'fixed64'], name: [2, 'string'], attributes: [3, ATTRIBUTE] }],
  droppedEventsCount: [12, 'uint'],
  links: [13, { ...PLACE, attributes: [4, ATTRIBUTE] }],
  droppedLinksCount: [14, 'uint'],
  status: [15, { message: [2, 'string'], code: [3, 'uint'] }],
  flags: [16, 'fixed32'],
}

const LOG_RECORD: Schema = {
  timeUnixNano: [1, 'fixed64'],
  severityNumber: [2, 'uint'],
  severityText: [3, 'string'],
  body: [5, VALUE],
  attributes: [6, ATTRIBUTE],
  traceId: [9, 'hex'],
  spanId: [10, 'hex'],
  observedTimeUnixNano: [11, 'fixed64'],
  eventName: [12, 'string'],
}

const EXEMPLAR: Schema = {
  timeUnixNano: [2, 'fixed64'],
  asDouble: [3, 'double'],
  spanId: [4, 'hex'],
  traceId: [5, 'hex'],
}
const POINT: Schema = {
  timeUnixNano: [3, 'fixed64'],
  asDouble: [4, 'double'],
  exemplars: [5, EXEMPLAR],
  attributes: [7, ATTRIBUTE],
}
const METRIC: Schema = { name: [1, 'string'], gauge: [5, { dataPoints: [1, POINT] }] }

const resourceOf = (scopes: string, items: string, item: Schema): Schema[string] => [
  1,
  {
    resource: [1, { attributes: [1, ATTRIBUTE] }],
    [scopes]: [2, { scope: [1, { name: [1, 'string'], version: [2, 'string'] }], [items]: [2, item] }],
  },
]

const REQUEST: Schema = {
  resourceSpans: resourceOf('scopeSpans', 'spans', SPAN),
  resourceLogs: resourceOf('scopeLogs', 'logRecords', LOG_RECORD),
  resourceMetrics: resourceOf('scopeMetrics', 'metrics', METRIC),
}

const writer = new ProtobufWriter()

function writeField(field: number, type: Scalar | Schema, value: never): void {
  if (typeof type === 'object') {
    const start = writer.begin(field)
    writeFields(type, value)
    writer.end(start)
  } else if (type === 'uint') writer.uint(field, Number(value))
  else if (type === 'int64') writer.int(field, value)
  else writer[type](field, value)
}

function writeFields(schema: Schema, message: Record<string, never>): void {
  for (const name in message) {
    const value = message[name]
    if (value === undefined) continue
    const [field, type] = schema[name]
    if (Array.isArray(value)) for (const item of value as never[]) writeField(field, type, item)
    else writeField(field, type, value)
  }
}

export function toProtobuf(request: object): Buffer {
  writer.length = 0
  writeFields(REQUEST, request as Record<string, never>)
  return writer.take()
}

/** The varints and strings of one message, by field. It throws at any other type, and past the end. */
function fieldsOf(bytes: Buffer): Map<number, number | Buffer> {
  const fields = new Map<number, number | Buffer>()
  let at = 0
  const varint = (): number => {
    let value = 0
    for (let scale = 1; ; scale *= 0x80) {
      const byte = bytes.readUInt8(at++)
      value += (byte & 0x7f) * scale
      if (byte < 0x80) return value
    }
  }
  while (at < bytes.length) {
    const tag = varint()
    if (tag % 8 !== 0 && tag % 8 !== 2) throw new TypeError('an unexpected type of field')
    const number = varint()
    fields.set(Math.floor(tag / 8), tag % 8 === 0 ? number : bytes.subarray(at, at + number))
    if (tag % 8 === 2) at += number
  }
  return fields
}

export function readPartialSuccess(answer: Buffer): { rejected: number; why: string } {
  const partial = fieldsOf((fieldsOf(answer).get(1) as Buffer | undefined) ?? Buffer.alloc(0))
  return { rejected: Number(partial.get(1)) || 0, why: String(partial.get(2) ?? '') }
}
