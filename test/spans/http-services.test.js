const { subscribe, unsubscribe } = require('node:diagnostics_channel')
const t = require('tap')
const { span } = require('../../dist/spans/index.js')
const { collect, listen, send } = require('../support/http-spans.js')
const { otelProject } = require('../support/otel.js')
const { start } = require('../support/run.js')

const HEADERS = { w3c: 'traceparent', b3: 'b3', b3multi: 'x-b3-traceid', datadog: 'x-datadog-trace-id' }

async function service(...args) {
  const script = require.resolve('../support/span-service.js')
  const { child, done, printed } = start(process.execPath, [script, ...args], { input: null })
  const [, port] = await printed(/port (\d+)\n/)
  async function stop(count) {
    await printed(new RegExp(`(\\{.*\\n){${count}}`))
    child.stdin.end()
    return (await done).stdout
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => JSON.parse(line))
  }
  return { url: `http://127.0.0.1:${port}`, stop }
}

const ofKind = (spans, kind) => spans.filter((span) => span.kind === kind)

for (const [format, header] of Object.entries(HEADERS)) {
  const pairs = [['ringtrace', 'ringtrace']]
  // No propagator for Datadog's headers was found that works with today's SDK.
  if (format !== 'datadog') pairs.push(['ringtrace', 'sdk'], ['sdk', 'ringtrace'])
  for (const [first, second] of pairs) {
    t.test(`${format}: ${first} calls ${second}, and they make one trace`, async (t) => {
      const back = await service(second, format)
      const front = await service(first, format, back.url)
      const paths = first === 'sdk' ? ['/http'] : ['/http', '/fetch']
      for (const path of paths) {
        const names = (await send(front.url + path)).text.split(',')
        t.same(
          Object.values(HEADERS).filter((name) => names.includes(name)),
          [header],
        )
      }
      const [fronts, backs] = await Promise.all([front.stop(2 * paths.length), back.stop(paths.length)])
      t.same([fronts.length, backs.length], [2 * paths.length, paths.length])
      for (const [at, last] of backs.entries()) {
        const root = ofKind(fronts, 'server')[at]
        const client = ofKind(fronts, 'client')[at]
        t.same([root.parentId, client.parentId, last.parentId], [undefined, root.spanId, client.spanId])
        t.same([client.traceId, last.traceId], [root.traceId, root.traceId])
      }
    })
  }
}

t.test("a request that OpenTelemetry's instrumentation traces gets no second client span", async (t) => {
  const front = await service('both', 'w3c', await listen(t, (_, response) => response.end()))
  await send(`${front.url}/http`)
  t.same(
    ofKind(await front.stop(3), 'client').map(({ by }) => by),
    ['sdk'],
  )
})

t.test("nor does a fetch, whether OpenTelemetry's subscriber comes before ours or after", async (t) => {
  const { trace } = require('@opentelemetry/api')
  const { BasicTracerProvider } = require('@opentelemetry/sdk-trace-base')
  trace.setGlobalTracerProvider(new BasicTracerProvider())
  const url = await listen(t, (request, response) => response.end(request.headers.traceparent))
  const theirs = ({ request }) => request.addHeader('traceparent', 'theirs')
  subscribe('undici:request:create', theirs)
  const until = collect(t)
  for (const order of ['before', 'after']) {
    t.equal(await span('outer', async () => (await fetch(url)).text()), 'theirs', order)
    t.same(
      (await until(1)).map(({ name }) => name),
      ['outer'],
    )
    unsubscribe('undici:request:create', theirs)
    subscribe('undici:request:create', theirs)
  }
})

t.test("with OpenTelemetry's instrumentation on our provider, the middleware names that span", async (t) => {
  const source = `
    const { configure, traceExpress } = require('ringtrace/spans')
    const seen = []
    configure({ service: 'a', openTelemetry: true, reporters: [(spans) => seen.push(...spans)] })
    new (require('@opentelemetry/instrumentation-http').HttpInstrumentation)().enable()
    const http = require('node:http')
    const app = require(${JSON.stringify(require.resolve('express'))})().use(traceExpress())
    const server = app.get('/items/:id', (_, response) => response.end()).listen(0, '127.0.0.1', () => {
      const url = 'http://127.0.0.1:' + server.address().port + '/items/7'
      require('ringtrace/spans').span('outer', () => http.get(url, (got) => got.resume().on('end', () => server.close())))
    })
    process.on('exit', () => console.log(JSON.stringify(seen.map(({ kind, name }) => kind + ' ' + name).sort())))`
  const seen = await otelProject({ 'a.js': source }).json(['a.js'])
  t.same(seen, ['client GET', 'internal outer', 'server GET /items/:id'])
})
