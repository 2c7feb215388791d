const assert = require('node:assert')
const fc = require('fast-check')
const t = require('tap')
const { configure, extract, inject, span, startSpan } = require('../../dist/spans/index.js')
const { collect } = require('../support/http-spans.js')

const FORMATS = ['w3c', 'b3', 'b3multi', 'datadog']
const traceId = '80f198ee56343ba864fe8b2a57d3eff7'
const spanId = 'e457b5a2e4d86bd1'
const traceparent = `00-${traceId}-${spanId}-01`
const context = { traceId, spanId, sampled: true }
const WRITTEN = {
  w3c: { traceparent },
  b3: { b3: `${traceId}-${spanId}-1` },
  b3multi: { 'x-b3-traceid': traceId, 'x-b3-spanid': spanId, 'x-b3-sampled': '1' },
  datadog: {
    'x-datadog-trace-id': String(0x64fe8b2a57d3eff7n),
    'x-datadog-parent-id': String(0xe457b5a2e4d86bd1n),
    'x-datadog-sampling-priority': '1',
    'x-datadog-tags': '_dd.p.tid=80f198ee56343ba8',
  },
}

const holds = (t, property) => t.doesNotThrow(() => fc.assert(property, { seed: 9, numRuns: 300 }))
const id = fc.bigInt(1n, 2n ** 64n - 1n).map((n) => n.toString(16).padStart(16, '0'))

t.test('each format is written as specified, and read from any carrier in any case', async (t) => {
  for (const [propagation, headers] of Object.entries(WRITTEN)) {
    const options = { span: context, propagation }
    t.strictSame(inject({}, options), headers)
    t.strictSame(Object.fromEntries(inject(new Headers(), options)), headers)
    const as = (change) => Object.fromEntries(Object.entries(headers).map(change))
    const upper = as(([name, value]) => [name.toUpperCase(), value])
    const lists = as(([name, value]) => [name, [value]])
    const bytes = as(([name, value]) => [name, Buffer.from(value)])
    for (const carrier of [headers, new Headers(headers), upper, lists, bytes])
      t.strictSame(extract(carrier), { parent: context })
  }
})

t.test('ids of either width and each decision survive each format that can say them', async (t) => {
  const decision = fc.constantFrom({}, { sampled: true }, { sampled: false }, { sampled: true, debug: true })
  const ids = fc.array(id, { minLength: 1, maxLength: 2 }).map((parts) => parts.join(''))
  const property = fc.property(
    ids,
    id,
    decision,
    fc.constantFrom(...FORMATS),
    (traceId, spanId, said, propagation) => {
      const { parent } = extract(inject({}, { span: { traceId, spanId, ...said }, propagation }))
      const kept = propagation === 'w3c' ? { sampled: said.sampled === true } : said
      assert.deepStrictEqual(parent, { traceId, spanId, ...kept })
    },
  )
  holds(t, property)
})

t.test('a B3 decision without ids starts a trace that obeys it', async (t) => {
  const until = collect(t)
  for (const headers of [{ b3: '0' }, { 'X-B3-Sampled': '0' }])
    t.match(inject({}, { span: startSpan('denied', extract(headers)) }), { traceparent: /-00$/ })
  for (const headers of [{ b3: 'd' }, { 'X-B3-Flags': '1' }]) startSpan('forced', extract(headers)).finish()
  for (const forced of await until(2)) t.strictSame([forced.debug, forced.parentId], [true, undefined])
})

t.test('the first well-formed format wins', async (t) => {
  const headers = {}
  for (const [at, propagation] of FORMATS.entries())
    inject(headers, { propagation, span: { traceId, spanId: `${at + 1}`.repeat(16) } })
  for (const [at, name] of ['traceparent', 'b3', 'x-b3-spanid', 'x-datadog-parent-id'].entries()) {
    t.equal(extract(headers).parent.spanId, `${at + 1}`.repeat(16))
    headers[name] = 'spoilt'
  }
  t.strictSame(extract(headers), { parent: null })
})

t.test('a malformed header gives no parent', async (t) => {
  const parents = [
    traceparent.toUpperCase(),
    traceparent.replace('00', 'ff'),
    traceparent.replace(traceId, '0'.repeat(32)),
    traceparent.replace(spanId, '0'.repeat(16)),
    `${traceparent}-more`,
    [traceparent, traceparent],
  ]
  const malformed = [
    ...parents.map((value) => ({ traceparent: value, tracestate: 'a=1' })),
    ...['', '2', traceId, `${traceId}-${spanId}-x`, `${traceId}0-${spanId}`].map((b3) => ({ b3 })),
    { 'x-b3-traceid': traceId, 'x-b3-sampled': '1' },
    { ...WRITTEN.b3multi, 'x-b3-sampled': 'maybe' },
    ...['0', '-1', '0x10', String(2n ** 64n)].map((id) => ({ ...WRITTEN.datadog, 'x-datadog-trace-id': id })),
    null,
    { traceparent: Object.create(null) },
  ]
  for (const headers of malformed) t.strictSame(extract(headers), { parent: null })
  t.strictSame(extract({ traceparent: `cc${traceparent.slice(2)}-later` }).parent, context)
})

t.test('tracestate is passed on whole, cut by members, or not at all', async (t) => {
  const passed = (tracestate) => inject({}, { span: extract({ traceparent, tracestate }).parent }).tracestate
  const members = (count, size) => Array.from({ length: count }, (_, at) => `k${at}=${'v'.repeat(size)}`)
  t.equal(passed(['a=1 ,\t,b@c= 2', 'd=3']), 'a=1,b@c= 2,d=3')
  t.equal(passed('a=1,B=2'), undefined)
  t.equal(passed(members(33, 1)), undefined)
  t.equal(passed([`long=${'v'.repeat(200)}`, ...members(6, 100)]), members(4, 100).join())
})

t.test('no header or context makes it throw, or write a control character', async (t) => {
  const noise = fc.string({ unit: fc.constantFrom(...'\r\n\0\t\x7f\u2028 ,=-0a1d'), maxLength: 3 })
  const good = Object.entries(Object.assign({ tracestate: 'a=1,b=2' }, ...Object.values(WRITTEN)))
  const property = fc.property(fc.subarray(good), fc.nat(), fc.nat(60), noise, (entries, which, at, text) => {
    const spoil = (value) =>
      value.slice(0, at % (value.length + 1)) + text + value.slice(at % (value.length + 1))
    const headers = entries.map(([name, value], n) => [
      name,
      n === which % entries.length ? spoil(value) : value,
    ])
    const spans = [
      extract(Object.fromEntries(headers)).parent,
      { ...context, state: spoil('a=1,b=2') },
      { ...context, traceId: spoil(traceId) },
    ]
    const values = spans.flatMap((span) => Object.values(inject({}, { span, propagation: FORMATS })))
    return values.every((value) => /^[ -~]+$/.test(value))
  })
  holds(t, property)
})

t.test('inject writes the current span in the configured formats, in place of stale headers', async (t) => {
  collect(t, { propagation: ['w3c', 'b3multi'] })
  t.strictSame(inject({ a: '1' }), { a: '1' })
  span('work', ({ traceId, spanId }) =>
    t.strictSame(inject({ a: '1', TraceParent: 'old', tracestate: 'old=1', 'X-B3-Flags': '1' }), {
      a: '1',
      traceparent: `00-${traceId}-${spanId}-01`,
      'x-b3-traceid': traceId,
      'x-b3-spanid': spanId,
      'x-b3-sampled': '1',
    }),
  )
  t.throws(() => configure({ propagation: 'jaeger' }), /w3c, b3, b3multi, datadog; got "jaeger"/)
  t.throws(() => inject(), /expected headers/)
})
