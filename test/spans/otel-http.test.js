// OpenTelemetry's own HTTP instrumentation, unmodified, with ringtrace behind it.
const t = require('tap')
const { startCollector } = require('../support/collector.js')
const { otelProject } = require('../support/otel.js')

/** A service that calls itself: /front asks /back, which fails. It gives the `traceparent` that /back was sent. */
async function service(reporter) {
  const { configure, span } = require('ringtrace/spans')
  const { registerInstrumentations } = require('@opentelemetry/instrumentation')
  const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http')
  configure({ service: 'shop', openTelemetry: true, reporters: [reporter] })
  registerInstrumentations({ instrumentations: [new HttpInstrumentation()] })

  const http = require('node:http')
  const { once } = require('node:events')
  const { text } = require('node:stream/consumers')
  const get = async (path) => {
    const request = http.get({ host: '127.0.0.1', port: server.address().port, path, agent: false })
    return text((await once(request, 'response'))[0])
  }
  const server = http.createServer(async (request, response) => {
    if (request.url === '/front') response.end(await span('look up', () => get('/back')))
    else response.writeHead(500).end(request.headers.traceparent)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const traceparent = await span('job', () => get('/front'))
  await once(server.close(), 'close')
  return traceparent
}

t.test('its server and client spans join ours in one trace', async (t) => {
  const main = `
    const spans = []
    ;(${service})((batch) => spans.push(...batch)).then((traceparent) =>
      setImmediate(() => console.log(JSON.stringify({ traceparent, spans }, (_, value) => (typeof value === 'bigint' ? undefined : value)))))`
  const { traceparent, spans } = await otelProject({ 'main.js': main }).json(['main.js'])
  const line = []
  const childOf = (parent) => spans.find(({ parentId }) => parentId === parent?.spanId)
  for (let span = childOf(); span !== undefined; span = childOf(span)) line.push(span)
  const theirs = { name: 'GET', scope: { name: '@opentelemetry/instrumentation-http' } }
  t.match(line, [
    { name: 'job' },
    { ...theirs, kind: 'client', tags: { 'http.response.status_code': 200 } },
    { ...theirs, kind: 'server', tags: { 'url.path': '/front' } },
    { name: 'look up' },
    { ...theirs, kind: 'client', error: {} },
    { ...theirs, kind: 'server', tags: { 'url.path': '/back' }, error: {} },
  ])
  t.equal(spans.length, 6)
  t.equal(new Set(spans.map(({ traceId }) => traceId)).size, 1)
  t.equal(traceparent, `00-${line[4].traceId}-${line[4].spanId}-01`)
})

t.test("they reach a collector, and the exporter's own requests make none", async (t) => {
  const collector = await startCollector(t)
  const url = `${collector.url}/v1/traces`
  // A span of the first flush's request would be sent by the second.
  const main = `
    const { flush } = require('ringtrace/spans')
    ;(${service})(${JSON.stringify({ type: 'otlp', encoding: 'json', url })}).then(async (traceparent) => {
      await flush()
      await flush()
      console.log(JSON.stringify(traceparent))
    })`
  const traceparent = await otelProject({ 'main.js': main }).json(['main.js'])
  const spans = collector.taken('/v1/traces')
  const line = []
  const childOf = (parent) => spans.find(({ parentSpanId }) => (parentSpanId || undefined) === parent?.spanId)
  for (let span = childOf(); span !== undefined; span = childOf(span)) line.push(span)
  const [INTERNAL, SERVER, CLIENT] = [1, 2, 3]
  t.strictSame(
    line.map(({ kind }) => kind),
    [INTERNAL, CLIENT, SERVER, INTERNAL, CLIENT, SERVER],
  )
  t.equal(spans.length, 6)
  t.equal(traceparent, `00-${line[4].traceId}-${line[4].spanId}-01`)
})
