const t = require('tap')
const { counters, setRules, startSpan } = require('ringtrace/spans')
const { project } = require('../support/run.js')
const { startService } = require('../support/service.js')

const emit = (name, tags) => startSpan(name, { tags }).finish()
function countBy(key) {
  setRules([{ count: key }])
  counters.delete()
}

t.test('a counter keeps its last span, and starts again once deleted', async (t) => {
  countBy('{name}/{tags.route}')
  for (const n of [1, 2, 3])
    startSpan('get', { tags: { route: '/a', n, big: 2n ** 60n } })
      .annotate('half')
      .finish()
  emit('get')
  t.strictSame(counters.list(), {
    counters: [
      { key: 'get/(none)', count: 1 },
      { key: 'get//a', count: 3 },
    ],
    overflow: 0,
  })
  t.match(counters.read('get//a').snapshot, {
    name: 'get',
    startNs: /^\d{19}$/,
    tags: { n: 3, big: String(2n ** 60n) },
    annotations: [{ label: 'half' }],
  })
  t.match(counters.delete('get//a').counters, [{ count: 3 }])
  t.equal(counters.read('get//a'), undefined)
  emit('get', { route: '/a', n: 4 })
  t.match(counters.read('get//a'), { count: 1, snapshot: { tags: { n: 4 } } })
  t.throws(() => counters.delete(''), /expected the key of a counter/)
})

t.test('counters and snapshots are bounded, and the loss is shown', async (t) => {
  countBy('{name}')
  for (let n = 0; n < 1005; n++) emit(`n${n}`)
  emit('n0', Object.fromEntries(Array.from({ length: 40 }, (_, n) => [`t${n}`, 'x'.repeat(1000)])))
  const { count, snapshot } = counters.read('n0')
  t.same([count, Object.keys(snapshot.tags).length + snapshot.droppedTags], [2, 40])
  t.ok(JSON.stringify(snapshot).length <= 16 * 1024)
  t.match(counters.delete(), { counters: { length: 1000 }, overflow: 5 })
  t.strictSame(counters.list(), { counters: [], overflow: 0 })
})

t.test('no secret is in a key or a snapshot', async (t) => {
  countBy('{tags.api_key} {tags.url}')
  const tags = { api_key: 'hunter2', url: '/a?token=hunter2', argv: ['--password', 'hunter2'], user: 'kept' }
  startSpan('x', { tags })
    .annotate('login', { password: 'hunter2' })
    .fail(new Error('postgres://u:hunter2@db'))
    .finish()
  const counter = counters.read('[redacted] /a?token=[redacted]')
  t.equal(counter.snapshot.tags.user, 'kept')
  t.notMatch(JSON.stringify(counter), /hunter2/)
})

t.test(
  'the command reads and deletes the counters of all threads, while the event loop is blocked',
  async (t) => {
    const app = project({
      'app.js': `
      const { Worker, isMainThread } = require('node:worker_threads')
      const { configure, startSpan } = require('ringtrace/spans')
      configure({ rules: [{ count: '{name}' }] })
      const emit = (name, tags) => startSpan(name, { tags }).finish()
      if (!isMainThread) for (const n of [1, 2, 3]) emit('job', { n, cookie: 'hunter2' })
      else {
        emit('job')
        emit('job')
        new Worker(__filename).on('exit', () => {
          emit('two\\nlines\\x1b[2J')
          require('node:fs').writeSync(1, 'ready\\n')
          Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)
        })
      }`,
    })
    const { pid } = await startService(t, app, 'app.js', { env: { RINGTRACE_NAME: 'counted' } })
    const target = ['--pid', String(pid)]
    const odd = String.raw`two\x0alines\x1b[2J`

    const listed = await app.cli(['counters', '--name', 'counted'])
    t.match(listed.stdout, `2 counters\nCOUNT  KEY\n    5  job\n    1  ${odd}\n`)
    const read = await app.cli(['counters', 'job', ...target])
    t.match(read.stdout, /last span +job .*tag +n = 3\ntag +cookie = "\[redacted\]"/s)

    const via = ['--via', 'env']
    t.match(await app.report(['counters', 'two\nlines\x1b[2J', '--delete', ...target, ...via]), {
      deleted: true,
      processes: [{ pid, via: 'env', counters: [{ key: odd, count: 1 }] }],
    })
    t.match(await app.cli(['counters', odd, ...target]), { status: 1, stderr: /has no counter/ })
    t.strictSame((await app.report(['counters', '--delete', ...target])).processes[0].counters, [
      { key: 'job', count: 5 },
    ])
    t.strictSame((await app.report(['counters', ...target])).processes[0].counters, [])
  },
)
