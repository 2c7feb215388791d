const t = require('tap')
const { startCollector } = require('../support/collector.js')
const { listen } = require('../support/http-spans.js')
const { project } = require('../support/run.js')

const HEAD = "const { configure, flush, inject, span } = require('ringtrace/spans');"
const run = (script, env, files) => project(files).node(['-e', HEAD + script], { env })

t.test('the standard variables name the back end and the service', async (t) => {
  const { url, requests } = await startCollector(t)
  const { stdout, stderr } = await run(
    "configure({ service: 'shop' }); span('a', () => { const h = {}; inject(h); console.log(Object.keys(h)[0]) })",
    {
      OTEL_EXPORTER_OTLP_ENDPOINT: `${url}/base/`,
      OTEL_EXPORTER_OTLP_HEADERS: 'Authorization=Basic%20a2V5==, team = x',
      OTEL_EXPORTER_OTLP_TRACES_HEADERS: 'team=y',
      OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
      OTEL_EXPORTER_OTLP_COMPRESSION: 'gzip',
      OTEL_SERVICE_NAME: 'till',
      OTEL_RESOURCE_ATTRIBUTES: 'service.name=other,zone=a%2Cb',
      OTEL_PROPAGATORS: 'b3,baggage',
    },
  )
  t.same([stdout, stderr], ['b3\n', ''])
  t.has(requests, [
    {
      url: '/base/v1/traces',
      headers: {
        authorization: 'Basic a2V5==',
        team: 'y',
        'content-type': 'application/json',
        'content-encoding': 'gzip',
      },
      items: [{ name: 'a', resource: { 'service.name': 'till', zone: 'a,b' } }],
    },
  ])
})

t.test('they choose the sampler, or turn spans off', async (t) => {
  const script = `configure({ reporters: [() => {}] })
    const parent = { traceId: '1'.repeat(32), spanId: '1'.repeat(16), sampled: true }
    const share = (options) => Array.from({ length: 2000 }, () => span('a', options, (s) => s.isRecording)).filter(Boolean).length / 2000
    console.log(Math.round(share({}) * 4), share({ parent }))`
  for (const [env, expected] of [
    [{}, '4 1'],
    [{ OTEL_TRACES_SAMPLER: 'always_off' }, '0 0'],
    [{ OTEL_TRACES_SAMPLER: 'parentbased_always_off' }, '0 1'],
    [{ OTEL_TRACES_SAMPLER: 'parentbased_traceidratio', OTEL_TRACES_SAMPLER_ARG: '0.25' }, '1 1'],
    [{ OTEL_SDK_DISABLED: 'TRUE' }, '0 0'],
  ]) {
    t.has(await run(script, env), { stdout: `${expected}\n`, stderr: '' }, JSON.stringify(env))
  }
})

t.test('a bad variable is named and ignored, and its value is not shown', async (t) => {
  const env = {
    OTEL_EXPORTER_OTLP_ENDPOINT: 'secret:4317',
    OTEL_EXPORTER_OTLP_HEADERS: 'secret',
    OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc',
    OTEL_TRACES_SAMPLER: 'secret',
  }
  const { stdout, stderr } = await run(
    "configure({ service: 'shop' }); span('a', (s) => console.log(s.isRecording))",
    env,
  )
  t.equal(stdout, 'false\n')
  for (const name of Object.keys(env)) t.match(stderr, `${name} is ignored: expected`)
  t.notMatch(stderr, 'secret')
})

t.test('a bad option is named, and changes nothing', async (t) => {
  const cases = {
    '{ servce: "a" }': /unknown option "servce"/,
    '{ service: "" }': /expected service/,
    '{ labels: { a: {} } }': /labels\.a/,
    '{ sample: 10 }': /expected sample/,
    '{ idBits: 32 }': /idBits/,
    '{ ids: {} }': /expected ids/,
    '{ ttl: "soon" }': /expected ttl/,
    '{ maxOpenTraces: 0 }': /maxOpenTraces/,
    '{ logLevel: "loud" }': /logLevel/,
    '{ reporters: "console" }': /reporters to be a list/,
    '{ reporters: ["jaeger"] }': /a reporter .*"jaeger"/,
    '{ reporters: [{ type: "otlp", url: "host:1" }] }': /url of the otlp reporter/,
    '{ reporters: [{ type: "zipkin", encoding: "json" }] }': /only for otlp/,
    '{ reporters: [{ type: "otlp", headers: { a: "\\n" } }] }': /header/,
  }
  const { stdout } =
    await run(`configure({ service: 'kept', reporters: [([{ service }]) => console.log(service)] })
    for (const options of [${Object.keys(cases)}]) try { configure(options); console.log('taken') } catch (error) { console.log(error.message) }
    span('a', () => {})`)
  t.match(stdout.split('\n'), [...Object.values(cases), 'kept'])
})

t.test('each span goes where it was bound when it began, and workers inherit', async (t) => {
  const [first, second, own] = await Promise.all([1, 2, 3].map(() => startCollector(t)))
  const to = ({ url }) => JSON.stringify([{ type: 'zipkin', url }])
  const { stderr } = await run(
    `configure({ service: 'one', reporters: ${to(first)} }); span('a', () => {})
    configure({ service: 'two', reporters: ${to(second)} }); span('b', () => {})
    span('c', { reporters: ${to(own)} }, () => span('d', () => {}))
    new (require('node:worker_threads').Worker)('./worker.js', { execArgv: [] })`,
    {},
    { 'worker.js': `${HEAD} span('e', () => {}); span('f', { reporters: ${to(own)} }, () => {}); flush()` },
  )
  const seen = ({ taken }) =>
    taken()
      .map(({ name, localEndpoint }) => `${localEndpoint.serviceName} ${name}`)
      .sort()
  t.same(
    [stderr, ...[first, second, own].map(seen)],
    ['', ['one a'], ['two b', 'two e'], ['two c', 'two d', 'two f']],
  )
})

t.test('a worker keeps trace headers from the hosts that its parent keeps them from', async (t) => {
  const { url } = await startCollector(t)
  const origin = await listen(t, (request, response) =>
    response.end(String('traceparent' in request.headers)),
  )
  const { stdout } = await run(
    `(async () => {
      for (const outgoing of [undefined, false, { ignoreHosts: [/^127/] }]) {
        configure({ reporters: [{ type: 'zipkin', url: '${url}' }], outgoing })
        const worker = new (require('node:worker_threads').Worker)('./worker.js', { execArgv: [] })
        await require('node:events').once(worker, 'exit')
      }
    })()`,
    {},
    {
      'worker.js': `${HEAD} span('a', () => require('node:http').get('${origin}', (answer) => answer.on('data', (text) => console.log(String(text)))))`,
    },
  )
  t.same(stdout.trim().split('\n'), ['true', 'false', 'false'])
})

t.test('headers that are not a plain object are refused, and not quoted', async (t) => {
  const { url } = await startCollector(t)
  const { stdout } = await run(`
    for (const headers of ['key=secret', null, [['key', 'secret']], new Map([['key', 'secret']])])
      try { configure({ reporters: [{ type: 'otlp', url: '${url}', headers }] }) } catch ({ message }) { console.log(message) }`)
  t.same(
    stdout.trim().split('\n'),
    Array(4).fill('expected the headers of the otlp reporter to be a plain object'),
  )
})

t.test('the action span uses the variables if the program has configured nothing', async (t) => {
  const { url, taken } = await startCollector(t)
  const app = project({ 'db.js': 'function query() {}\nquery()' })
  await app.cli(['calls', 'db.js:query -> span', '--', 'node', 'db.js'], {
    env: { OTEL_EXPORTER_OTLP_ENDPOINT: url },
  })
  t.has(taken(), [{ name: 'query', attributes: { 'code.file.path': 'db.js' } }])
})
