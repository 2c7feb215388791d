// A back end for spans on loopback, and readers of each format that share no code with the writers.
const { once } = require('node:events')
const { createServer } = require('node:http')
const { buffer } = require('node:stream/consumers')
const { gunzipSync } = require('node:zlib')
const { Unpackr } = require('msgpackr')
const { parse } = require('protobufjs')

// The fields of OTLP that a reader needs. Its three requests have the same outer numbers.
const { root } = parse(`syntax = "proto3";
  message Value { oneof kind { string stringValue = 1; bool boolValue = 2; int64 intValue = 3; double doubleValue = 4; List arrayValue = 5; } }
  message List { repeated Value values = 1; }
  message Pair { string key = 1; Value value = 2; }
  message Resource { repeated Pair attributes = 1; }
  message Scope { string name = 1; string version = 2; }
  message Event { fixed64 timeUnixNano = 1; string name = 2; repeated Pair attributes = 3; }
  message Link { bytes traceId = 1; bytes spanId = 2; repeated Pair attributes = 4; }
  message Status { string message = 2; int32 code = 3; }
  message Span { bytes traceId = 1; bytes spanId = 2; string traceState = 3; bytes parentSpanId = 4; string name = 5; int32 kind = 6;
    fixed64 startTimeUnixNano = 7; fixed64 endTimeUnixNano = 8; repeated Pair attributes = 9; repeated Event events = 11;
    repeated Link links = 13; Status status = 15; fixed32 flags = 16; }
  message Log { fixed64 timeUnixNano = 1; int32 severityNumber = 2; string severityText = 3; Value body = 5;
    repeated Pair attributes = 6; bytes traceId = 9; bytes spanId = 10; string eventName = 12; }
  message Exemplar { bytes spanId = 4; bytes traceId = 5; }
  message Point { fixed64 timeUnixNano = 3; double asDouble = 4; repeated Exemplar exemplars = 5; repeated Pair attributes = 7; }
  message Gauge { repeated Point dataPoints = 1; }
  message Metric { string name = 1; Gauge gauge = 5; }
  ${[
    ['Spans', 'Span spans'],
    ['Logs', 'Log logRecords'],
    ['Metrics', 'Metric metrics'],
  ]
    .map(
      ([name, items]) => `
    message Scope${name} { Scope scope = 1; repeated ${items} = 2; }
    message Resource${name} { Resource resource = 1; repeated Scope${name} scope${name} = 2; }
    message ${name}Request { repeated Resource${name} resource${name} = 1; }`,
    )
    .join('')}
  message Partial { int64 rejected = 1; string message = 2; }
  message Response { Partial partialSuccess = 1; }`)

const OTLP = { traces: ['Spans', 'spans'], logs: ['Logs', 'logRecords'], metrics: ['Metrics', 'metrics'] }

const valueIn = ({ arrayValue, intValue, ...rest }) =>
  arrayValue?.values?.map(valueIn) ?? (intValue === undefined ? Object.values(rest)[0] : BigInt(intValue))

/** Ids as digits, and attributes as an object, whichever the encoding. */
function plain(value) {
  if (Buffer.isBuffer(value)) return value.toString('hex')
  if (Array.isArray(value)) return value.map(plain)
  if (typeof value !== 'object') return value
  const fieldOf = ([name, field]) =>
    name === 'attributes'
      ? [name, Object.fromEntries(field.map(({ key, value }) => [key, valueIn(value)]))]
      : [name, plain(field)]
  return Object.fromEntries(Object.entries(value).map(fieldOf))
}

function readOtlp(cargo, body, isJson) {
  const [name, items] = OTLP[cargo]
  const type = root.lookupType(`${name}Request`)
  const request = plain(
    isJson ? JSON.parse(body) : type.toObject(type.decode(body), { longs: String, arrays: true }),
  )
  return request[`resource${name}`].flatMap(({ resource, [`scope${name}`]: scopes }) =>
    scopes.flatMap(({ scope, [items]: list }) =>
      list.map((item) => ({ ...item, scope, resource: resource.attributes })),
    ),
  )
}

function read({ url, headers }, sent) {
  const body = headers['content-encoding'] === 'gzip' ? gunzipSync(sent) : sent
  if (url.endsWith('/spans')) return JSON.parse(body)
  if (url.includes('v0.4')) return new Unpackr({ useRecords: false, int64AsType: 'bigint' }).unpack(body)
  return readOtlp(url.split('/').at(-1), body, headers['content-type'] === 'application/json')
}

/**
 * `answer(response, index)` may deal with a request itself, and returns true if it has. `requests` has them all,
 * and `taken(path)` the items of those that got the usual answer.
 */
async function startCollector(t, answer = () => false) {
  const requests = []
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request
    const body = await buffer(request).catch(() => undefined)
    if (body === undefined) return
    const entry = { method, url, headers, items: read(request, body), atMs: performance.now() }
    entry.isTaken = !answer(response, requests.push(entry) - 1)
    if (entry.isTaken) response.end()
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => server.close().closeAllConnections())
  const taken = (path = '') =>
    requests.filter(({ url, isTaken }) => isTaken && url.endsWith(path)).flatMap(({ items }) => items.flat())
  return { url: `http://127.0.0.1:${server.address().port}`, requests, taken }
}

const partialSuccess = (rejected, message) =>
  root.lookupType('Response').encode({ partialSuccess: { rejected, message } }).finish()

module.exports = { partialSuccess, startCollector }
