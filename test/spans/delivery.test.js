const t = require('tap')
const { partialSuccess, startCollector } = require('../support/collector.js')
const { project } = require('../support/run.js')
const { eventually } = require('../support/service.js')

const head = (
  ...reporters
) => `const { configure, flush, span, startSpan, stats } = require('ringtrace/spans')
  configure({ service: 'shop', reporters: ${JSON.stringify(reporters)} })
  const make = (name, count = 1) => { for (let at = 0; at < count; at++) span(name, () => {}) }
  const tell = async () => console.log(JSON.stringify({ flushed: await flush(), ...stats() }));`

const names = (collector) => collector.taken().map(({ name }) => name)
const status = (code, headers, body) => (response) => response.writeHead(code, headers).end(body)
/** Each of these deals with one request, in turn. Later ones get the usual answer. */
const inTurn =
  (...answers) =>
  (response, index) =>
    Boolean(answers[index]?.(response))

for (const type of ['otlp', 'zipkin', 'datadog']) {
  t.test(
    `${type}: a back end that resets and answers 429 gets each span once, when it has recovered`,
    async (t) => {
      const collector = await startCollector(
        t,
        inTurn((response) => response.socket.resetAndDestroy(), status(429, { 'retry-after': '1' })),
      )
      const result = await project().json([
        '-e',
        `${head({ type, url: collector.url })} make('a', 10); flush().then(() => { make('b'); tell() })`,
      ])
      t.same(names(collector), [...Array(10).fill('a'), 'b'])
      t.has(result, {
        flushed: true,
        sent: 11,
        retries: 2,
        dropped: { overflow: 0, rejected: 0, unreachable: 0 },
      })
      t.ok(
        collector.requests[2].atMs - collector.requests[1].atMs > 900,
        'it waited as long as it was asked to',
      )
    },
  )

  t.test(
    `${type}: a back end that stalls holds up neither the program nor another reporter, nor the exit for long`,
    async (t) => {
      const [stalled, good] = await Promise.all([startCollector(t, () => true), startCollector(t)])
      const script = `${head({ type, url: stalled.url }, { type, url: good.url })} make('a', 5); process.stdin.resume().on('end', () => make('b'))`
      const run = project().startNode(['-e', script], { input: null })
      await eventually(() => good.taken().length === 5 && stalled.requests.length === 1)
      run.child.stdin.end()
      t.match(await run.done, { status: 0, stderr: /spans: 6 dropped so far: the process ended first/ })
      t.equal(good.taken().length, 6)
    },
  )
}

t.test('a request that times out is made again', async (t) => {
  const collector = await startCollector(
    t,
    inTurn(() => true),
  )
  const env = { OTEL_EXPORTER_OTLP_TIMEOUT: '1000' }
  const result = await project().json(
    ['-e', `${head({ type: 'otlp', url: collector.url })} make('a'); tell()`],
    { env },
  )
  t.ok(result.sent === 1 && result.retries >= 1 && names(collector).includes('a'))
})

t.test('what is refused, whole or in part, is counted and not sent again', async (t) => {
  const collector = await startCollector(
    t,
    inTurn(status(400), status(500), status(200, {}, partialSuccess(2, 'too old'))),
  )
  const script = `${head({ type: 'otlp', url: collector.url })} (async () => { for (const name of 'abc') { make(name, 5); await flush() } tell() })()`
  const { stdout, stderr } = await project().node(['-e', script])
  t.has(JSON.parse(stdout), { sent: 3, retries: 0, dropped: { rejected: 12 } })
  t.equal(collector.requests.length, 3)
  t.match(stderr, /^ringtrace: spans: 5 dropped so far: the otlp back end at 127.0.0.1:\d+ answered 400\n$/)
})

t.test('under overload every span is sent or counted', async (t) => {
  const collector = await startCollector(t)
  const script = `${head({ type: 'otlp', url: collector.url })} make('a', 20000); tell()`
  const { sent, dropped } = await project().json(['-e', script], { env: { RINGTRACE_RING_EVENTS: '16' } })
  t.ok(dropped.overflow > 0)
  t.same([sent + dropped.overflow, collector.taken().length], [20000, sent])
})

const ENDINGS = {
  'the end of the script': ['', { status: 0 }],
  'process.exit': ['setInterval(() => {}, 1000); process.exit(3)', { status: 3 }],
  'an uncaught error': ["throw new Error('own fault')", { status: 1, stderr: 'Error: own fault' }],
  SIGTERM: ["process.kill(process.pid, 'SIGTERM'); for (;;);", { signal: 'SIGTERM' }],
  SIGINT: ["process.kill(process.pid, 'SIGINT'); setInterval(() => {}, 1000)", { signal: 'SIGINT' }],
}
for (const [name, [ending, expected]] of Object.entries(ENDINGS)) {
  t.test(`spans arrive at ${name}, which is as it would be untraced`, async (t) => {
    const collector = await startCollector(t)
    const result = await project().node([
      '-e',
      `${head({ type: 'otlp', url: collector.url })} make('a'); startSpan('open'); ${ending}`,
    ])
    t.match(result, expected)
    t.notMatch(result.stderr, 'ringtrace:')
    t.same(names(collector), expected.signal ? ['a'] : ['a', 'open'])
  })
}

t.test("a span in the program's own exit listener arrives", async (t) => {
  const collector = await startCollector(t)
  await project().node([
    '-e',
    `${head({ type: 'zipkin', url: collector.url })} process.on('exit', () => make('last'))`,
  ])
  t.same(names(collector), ['last'])
})

t.test('the exporter is not among the threads and messages of a traced program', async (t) => {
  const collector = await startCollector(t)
  const app = project({ 'a.js': `${head({ type: 'otlp', url: collector.url })} make('a')` })
  t.has(await app.cli(['messages', '--json', '--', 'node', 'a.js']), { status: 0, stdout: '' })
  t.same(names(collector), ['a'])
})
