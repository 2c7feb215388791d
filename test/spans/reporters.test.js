const t = require('tap')
const { startCollector } = require('../support/collector.js')
const { otelProject } = require('../support/otel.js')

const TRACE = 'fedcba9876543210f123456789abcdef'
const CALLER = 'ffffffffffffff01'
const ODD = 'é\n"<b>\u001b[2J\ud800'

/** It runs in the traced process. Its span of 300 ns starts at a time that no double holds. */
function program(reporters, caller, odd) {
  const { configure, event, log, metric, span } = require('ringtrace/spans')
  configure({ service: 'shop', labels: { region: 'north' }, reporters, openTelemetry: true })
  span('checkout', { parent: caller, kind: 'server', type: 'web', component: 'cart' }, (root) => {
    root.tagHttp({ method: 'GET', status: 200 }).annotate('wire-receive')
    root.set({ tags: { ratio: 0.5, count: -3, big: 2n ** 63n - 1n, yes: true, list: ['a', 1], odd } })
    log.warn('low stock', { left: 2 })
    event('reserved')
    metric('items', 3.5)
    const query = root.child('query', {
      kind: 'client',
      service: 'db',
      remote: { address: '10.0.0.1', port: 5432 },
    })
    query.tagSql({ statement: 'select 1' }).fail(new RangeError('no such row')).finish()
    const tracer = require('@opentelemetry/api').trace.getTracer('lib', '2')
    tracer.startSpan('brief', { startTime: [1700000000, 123456789] }).end([1700000000, 123457089])
  })
}

async function run(t, reporterAt) {
  const collector = await startCollector(t)
  const args = [[reporterAt(collector.url)], { traceId: TRACE, spanId: CALLER, sampled: true }, ODD]
  const result = await otelProject({ 'a.js': `(${program})(...${JSON.stringify(args)})` }).node(['a.js'])
  t.same([result.status, result.stderr], [0, ''])
  const named = (path) => Object.fromEntries(collector.taken(path).map((span) => [span.name, span]))
  return { ...collector, named, stdout: result.stdout }
}

for (const encoding of ['protobuf', 'json']) {
  t.test(`OTLP as ${encoding}`, async (t) => {
    const { named, taken, requests } = await run(t, (url) => ({
      type: 'otlp',
      url,
      encoding,
      headers: { Key: 'k' },
    }))
    const { checkout, query, brief } = named('/v1/traces')
    t.match(requests[0], { method: 'POST', headers: { key: 'k', 'content-type': new RegExp(encoding) } })
    t.has(checkout, {
      traceId: TRACE,
      parentSpanId: CALLER,
      kind: 2,
      flags: 0x301,
      events: [{ name: 'wire-receive' }],
    })
    t.has(checkout.resource, { 'service.name': 'shop', region: 'north' })
    t.hasStrict(checkout.attributes, {
      ratio: 0.5,
      count: -3n,
      big: 2n ** 63n - 1n,
      yes: true,
      list: ['a', 1n],
      component: 'cart',
    })
    t.equal(checkout.attributes.odd.slice(0, -1), ODD.slice(0, -1))
    t.has(query, {
      parentSpanId: checkout.spanId,
      kind: 3,
      resource: { 'service.name': 'db' },
      attributes: { 'db.query.text': 'select 1', 'server.address': '10.0.0.1', 'server.port': 5432n },
      status: { code: 2, message: 'no such row' },
      events: [{ name: 'exception', attributes: { 'exception.type': 'RangeError' } }],
    })
    t.hasStrict(brief, {
      startTimeUnixNano: '1700000000123456789',
      endTimeUnixNano: '1700000000123457089',
      scope: { name: 'lib', version: '2' },
    })
    t.ok(Math.abs(Number(checkout.startTimeUnixNano) / 1e6 - Date.now()) < 600_000)
    const place = { traceId: TRACE, spanId: checkout.spanId }
    t.has(taken('/v1/logs'), [
      { ...place, severityNumber: 13, body: { stringValue: 'low stock' }, attributes: { left: 2n } },
      { ...place, eventName: 'reserved' },
    ])
    t.has(taken('/v1/metrics'), [
      { name: 'items', gauge: { dataPoints: [{ asDouble: 3.5, exemplars: [place] }] } },
    ])
  })
}

t.test('Zipkin', async (t) => {
  const { named, taken } = await run(t, (url) => ({ type: 'zipkin', url }))
  const { checkout, query, brief } = named('/api/v2/spans')
  t.equal(taken().length, 3)
  t.has(checkout, {
    traceId: TRACE,
    parentId: CALLER,
    kind: 'SERVER',
    localEndpoint: { serviceName: 'shop' },
  })
  t.hasStrict(checkout.tags, {
    region: 'north',
    lc: 'cart',
    'http.status_code': '200',
    big: '9223372036854775807',
    yes: 'true',
  })
  t.same(
    checkout.annotations.map(({ value }) => value),
    ['wr', 'warn: low stock {"left":"2"}', 'reserved'],
  )
  t.has(query, {
    parentId: checkout.id,
    remoteEndpoint: { ipv4: '10.0.0.1', port: 5432 },
    tags: { error: 'no such row', 'sql.query': 'select 1' },
  })
  t.same([brief.timestamp, brief.duration, brief.kind], [1700000000123456, 1, undefined])
})

t.test('Datadog', async (t) => {
  const { named, requests } = await run(t, (url) => ({ type: 'datadog', url }))
  const { checkout, query, brief } = named('/v0.4/traces')
  t.has(requests, [
    { method: 'PUT', headers: { 'content-type': 'application/msgpack', 'x-datadog-trace-count': '1' } },
  ])
  t.hasStrict(checkout, {
    trace_id: 0xf123456789abcdefn,
    parent_id: 0xffffffffffffff01n,
    service: 'shop',
    type: 'web',
    error: 0,
    meta: {
      '_dd.p.tid': 'fedcba9876543210',
      'http.status_code': '200',
      region: 'north',
      odd: `${ODD.slice(0, -1)}\ufffd`,
    },
    metrics: { _sampling_priority_v1: 1, ratio: 0.5 },
  })
  t.hasStrict(query, {
    parent_id: checkout.span_id,
    service: 'db',
    resource: 'select 1',
    type: 'sql',
    error: 1,
    meta: { 'error.type': 'RangeError' },
  })
  t.strictSame([brief.start, brief.duration], [1700000000123456789n, 300n])
})

t.test('the console has a line for each, in which text stays text', async (t) => {
  const { stdout } = await run(t, () => 'console')
  t.match(stdout.trimEnd().split('\n'), [
    / shop warn low stock left=2 trace=fedc/,
    / shop event reserved /,
    / shop metric items 3.5 /,
    / db span query .* failed: no such row /,
    /^2023-11-14T22:13:20.123Z shop span brief 300 ns /,
    new RegExp(` shop span checkout .* parent=${CALLER}$`),
  ])
  t.notOk(stdout.includes('\u001b'))
})
