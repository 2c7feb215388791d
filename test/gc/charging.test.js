const t = require('tap')
const { project } = require('../support/run.js')
const { inProcess } = require('../support/script.js')
const { startService } = require('../support/service.js')

const byKey = ({ groups }) => Object.fromEntries(groups.map((group) => [group.key, group]))
/** It allocates 80 kB for each unit. */
const CHURN =
  'function churn(units) { for (let i = 0; i < units; i++) globalThis.sink = new Array(10000).fill(i) }'
const JOBS = {
  'jobs.js': `${CHURN}
    async function run(job) { await new Promise(setImmediate); churn(job.units) }
    module.exports = { run }`,
}

t.test('overlapping requests are charged for the code that was theirs', async (t) => {
  const app = project({
    'app.js': `${CHURN}
      const http = require('http')
      const server = http.createServer(async (request, response) => {
        for (let turn = 0; turn < 3; turn++) {
          await new Promise(setImmediate)
          if (request.url.startsWith('/heavy')) churn(10)
        }
        response.end()
      }).listen(0, '127.0.0.1', async () => {
        const get = (path) => new Promise((done) =>
          http.get({ host: '127.0.0.1', port: server.address().port, path }, (reply) => reply.resume().on('end', done)))
        await Promise.all(['/heavy', '/quiet', '/heavy', '/quiet'].map(async (path) => {
          for (let i = 0; i < 25; i++) await get(path + '?n=' + i)
        }))
        process.exit()
      })`,
  })
  // With more room, V8 may schedule every pass between two requests.
  const report = await app.report(['gc', '--', 'node', '--max-semi-space-size=1', 'app.js'])
  const { 'GET /heavy': heavy, 'GET /quiet': quiet } = byKey(report)
  t.match(report, { total: 100, open: 0, dropped: 0, droppedPauses: 0 })
  t.same(report.warnings, [])
  t.same([heavy.messages, quiet.messages, heavy.bytes.count], [50, 50, 50])
  t.ok(heavy.totalBytes >= 0.9 * report.bytes, `${heavy.totalBytes} of ${report.bytes} bytes`)
  t.ok(heavy.bytes.p50 > 2.3e6 && heavy.bytes.p50 < 3e6, `2.4 MB each, in ${heavy.bytes.p50}`)
  t.ok(heavy.totalPasses > quiet.totalPasses)
  t.equal(Math.round(heavy.passes.mean * 50), heavy.totalPasses)
  t.equal(
    report.groups.reduce((sum, group) => sum + group.totalPasses, 0),
    report.passes,
  )
})

const skip = process.version.startsWith('v20.') && 'Node 20 does not announce HTTP/2 requests'
t.test('HTTP/2 requests that share a connection are told apart, with their bodies', { skip }, async (t) => {
  const app = project({
    'app.js': `${CHURN}
      const http2 = require('http2')
      const server = http2.createServer((request, response) => {
        request.on('data', () => request.url.startsWith('/heavy') && churn(10))
        request.on('end', () => response.end())
        response.createPushResponse({ ':path': '/pushed' }, (_, pushed) => pushed.end())
        response.write('go on')
      }).listen(0, '127.0.0.1', async () => {
        const client = http2.connect('http://127.0.0.1:' + server.address().port)
        const post = (path) => new Promise((done) => {
          const stream = client.request({ ':method': 'POST', ':path': path })
          stream.once('data', () => stream.end('body')).on('close', done)
        })
        client.on('stream', (pushed) => pushed.resume())
        await Promise.all(['/heavy', '/quiet'].map(async (path) => {
          for (let i = 0; i < 10; i++) await post(path + '?n=' + i)
        }))
        client.close()
        server.close()
      })`,
  })
  const report = await app.report(['gc', '--', 'node', 'app.js'])
  const { 'POST /heavy': heavy, 'POST /quiet': quiet } = byKey(report)
  t.match(report, { total: 20, open: 0 })
  t.same([heavy.bytes.count, quiet.bytes.count], [10, 10])
  t.ok(heavy.bytes.p50 > 7.5e5 && quiet.bytes.p50 < 2e5, `${heavy.bytes.p50} and ${quiet.bytes.p50} bytes`)
})

t.test("a worker's message lasts until its async handler has finished", async (t) => {
  const app = project({
    ...JOBS,
    'app.js': `
      const { Worker, isMainThread, parentPort } = require('worker_threads')
      if (isMainThread) {
        const worker = new Worker(__filename)
        for (let i = 0; i < 20; i++) worker.postMessage(i % 2 ? { kind: 'big', units: 10 } : { kind: 'small', units: 0 })
      } else {
        let left = 20
        parentPort.on('message', async (job) => {
          await require('./jobs.js').run(job)
          if (--left === 0) parentPort.unref()
        })
      }`,
  })
  const { big, small } = byKey(await app.report(['gc', '--by', 'message.kind', '--', 'node', 'app.js']))
  t.same([big.messages, big.bytes.count, small.bytes.count], [10, 10, 10])
  t.ok(big.bytes.p50 > 7.5e5 && small.bytes.p50 < 1e5, `${big.bytes.p50} and ${small.bytes.p50} bytes`)
})

t.test('the API groups calls by a function, caps identities, samples and resets', async (t) => {
  const { first, second, sampled } = await inProcess(JOBS, async ({ startSession }) => {
    const { run } = require('./jobs.js')
    const [session, sampling] = [startSession({ overload: 'wait' }), startSession({ overload: 'wait' })]
    session.gc({ query: 'jobs.js:run(job) when job.units < 100', by: (job) => job.owner.name })
    sampling.gc({ query: 'jobs.js:run', by: 'job.password', sample: 10, currentThread: true })
    const jobs = Array.from({ length: 108 }, (_, at) => ({
      owner: { name: `n${at}` },
      units: at === 5 ? 20 : 0,
    }))
    await Promise.all([{ units: 0 }, { units: 100 }, ...jobs].map(run))
    const first = session.read({ reset: true }).gc
    const sampled = (await sampling.stop()).gc
    await run({ owner: { name: 'n1' }, units: 0 })
    return { first, second: (await session.stop()).gc, sampled }
  })
  t.match(first, { total: 109, open: 0 })
  t.match(byKey(first), { failed: { messages: 1 }, other: { messages: 9 } })
  t.equal(first.groups.find(({ keyKind }) => keyKind === 'string').key, 'n5')
  t.match(second, { total: 1, called: 1 })
  t.match(sampled, { total: 110, sampledOut: 99, called: 1 })
  t.match(
    sampled.groups.find(({ keyKind }) => keyKind === 'value'),
    { key: /redacted/i, messages: 11 },
  )
})

t.test('a running process is traced, and reported as text', async (t) => {
  const app = project({
    ...JOBS,
    'app.js': `const { run } = require('./jobs.js'); setInterval(() => run({ units: 10 }), 10); console.log('ready')`,
  })
  const { pid } = await startService(t, app)
  const { stdout, status } = await app.cli(['gc', 'jobs.js:run', '--pid', `${pid}`, '--duration', '1s'])
  t.equal(status, 0)
  t.match(stdout, /jobs\.js:run' {2}each of \d+ message/)
  t.match(stdout, /pauses: 0 dropped/)
})

t.test('text says how many messages were followed, and gives shares of those', async (t) => {
  const app = project({
    ...JOBS,
    'app.js': `(async () => { for (let i = 0; i < 100; i++) await require('./jobs.js').run({ units: 50 }) })()`,
  })
  const { stdout } = await app.cli(['gc', 'jobs.js:run', '--sample', '10', '--', 'node', 'app.js'])
  t.match(stdout, /^followed 10 of 100 messages.*\n.*identity\n +10 .* [89]\d\.\d%.*jobs\.js:run/m)
  t.match(stdout, /^ +90 .* - .*\(unsampled\)$/m)
})

t.test('what cannot be known as a message begins is refused', async (t) => {
  const app = project()
  for (const [args, error] of [
    [['jobs.js:run', '--by', '$return'], /cannot use \$duration, \$return or \$error/],
    [['--by', 'req.url'], /by message or request, but not by req/],
  ]) {
    const { status, stderr } = await app.cli(['gc', ...args, '-e', '0'])
    t.not(status, 0)
    t.match(stderr, error)
  }
})

t.test('a pause, and a thread without the gc flag, charge nothing', async (t) => {
  const counts = await inProcess(
    JOBS,
    async ({ startSession }) => {
      const { run } = require('./jobs.js')
      const session = startSession()
      session.gc({ query: 'jobs.js:run' })
      const counts = []
      for (const change of [
        () => session.pause(),
        () => session.resume(),
        () => session.setFlags('all', ['calls']),
      ]) {
        change()
        session.read({ reset: true })
        await run({ units: 1 })
        gc()
        const { total, passes } = session.read().gc
        counts.push([total, passes > 0])
      }
      return counts
    },
    { flags: ['--expose-gc'] },
  )
  t.same(counts, [
    [0, false],
    [1, true],
    [0, false],
  ])
})
