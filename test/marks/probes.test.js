const { cpSync } = require('node:fs')
const { join } = require('node:path')
const t = require('tap')
const { ROOT, lastJson, project } = require('../support/run.js')

const callsByName = ({ functions }) => Object.fromEntries(functions.map(({ name, calls }) => [name, calls]))

t.test('with nothing listening, marks load nothing and look at nothing', async (t) => {
  const app = project({
    'app.js': `
      const { mark, measure, report } = require('ringtrace')
      const loaded = () => Object.getOwnPropertyNames(require.cache).map((file) => require('node:path').basename(file))
      let reads = 0
      mark(7)
      report({ get level() { reads++ } })
      console.log(JSON.stringify({ result: measure('a', () => 3), reads, loaded: loaded().sort() }))`,
  })
  const run = await app.node(['app.js'])
  t.strictSame(lastJson(run), {
    result: 3,
    reads: 0,
    loaded: ['app.js', 'home.js', 'index.js', 'marks-board.js'],
  })
  t.equal(run.stderr, '')
})

t.test('the command sees labels in workers and from a second copy, up to --level', async (t) => {
  const app = project({
    'copy/package.json': '{ "name": "ringtrace" }',
    'app.js': `
      const { Worker, isMainThread } = require('node:worker_threads')
      const { mark, report } = require(isMainThread ? './copy/dist/index.js' : 'ringtrace')
      function fill() {
        for (const size of [3, 4]) mark('cart', { size, password: 'hunter2' })
        for (const level of [20, 21]) report({ level, from: 'a', to: 'b', label: 'pay', contents: { size: level } })
      }
      fill()
      if (isMainThread) new Worker(__filename)`,
  })
  for (const file of ['index.js', 'home.js', 'marks-board.js'])
    cpSync(join(ROOT, 'dist', file), join(app.dir, 'copy/dist', file))
  const query = '[marks]:*(data) when data.size > 3 -> caller'
  const { stdout } = await app.cli(['calls', query, '--level', '20', '--json', '--', 'node', 'app.js'])
  const events = stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line))
  t.strictSame(
    events
      .map(({ thread, name, args, caller }) => `${thread > 0} ${name} ${args[0].size} ${caller.name}`)
      .sort(),
    ['false cart 4 fill', 'false pay 20 fill', 'true cart 4 fill', 'true pay 20 fill'],
  )
  t.notMatch(stdout, /hunter2/)
})

t.test('labels are probes of the trace sessions that name them', async (t) => {
  const app = project({
    'step.js': 'exports.step = function step() {}',
    'app.js': `
      const { mark, measure, report, startSession } = require('ringtrace')
      const open = (view, query, options) => {
        const session = startSession({ overload: 'wait', ...options })
        session[view](query)
        return session
      }
      async function main() {
        const out = {}
        const star = open('count', '*')
        const low = open('count', '[marks]:event', { level: 10 })
        const high = open('count', '[marks] when $this.to == "b"')
        const timed = open('latency', '[marks]:block')
        const inner = open('count', 'step.js within [marks]:block')
        const { step } = require('./step.js')

        const reportAll = () => [0, 10, 11, 100].forEach((level) => report({ level, from: 'a', to: 'b', label: 'event' }))
        reportAll()
        low.setLevel(0)
        reportAll()
        low.pause()
        reportAll()
        try { low.setLevel(101) } catch (error) { out.refusal = error.message }

        const error = new Error('no')
        try { measure('block', () => { throw error }) } catch (thrown) { out.sameError = thrown === error }
        let reject
        const promise = new Promise((_, fail) => { reject = fail })
        out.samePromise = measure('block', () => promise) === promise
        out.open = timed.read().latency.open
        reject(error)
        await new Promise((resolve) => process.once('unhandledRejection', resolve))
        await measure('block', async () => { await null; step() })
        step()
        await new Promise(setImmediate)

        for (let twice = 0; twice < 2; twice++) {
          mark(Symbol())
          report(null)
          report({ level: 101, from: 'a', to: 'b', label: 'event' })
          out.unlabelled = measure('', () => 5)
        }
        for (const [name, session] of Object.entries({ star, low, high, timed, inner })) out[name] = await session.stop()

        const all = open('count', '[marks]')
        const one = open('count', '[marks]:late*')
        for (let id = 0; id < 1005; id++) mark('id' + id)
        mark('later')
        console.log(JSON.stringify({ ...out, all: await all.stop(), one: await one.stop() }))
      }
      main()`,
  })
  const run = await app.node(['app.js'])
  const out = lastJson(run)
  t.strictSame(callsByName(out.star.count), { step: 2 }, '* does not name them')
  t.strictSame(callsByName(out.low.count), { event: 3 }, 'a level changes live')
  t.strictSame(callsByName(out.high.count), { event: 12 }, 'each trace session has its own level')
  t.match(out.refusal, /level to be a whole number from 0 to 100/)
  t.has(out, { sameError: true, samePromise: true, open: 1, unlabelled: 5 })
  t.has(out.timed.latency.functions[0], { module: '[marks]', name: 'block', calls: 3, timed: 3, errors: 2 })
  t.strictSame(callsByName(out.inner.count), { step: 1 }, 'within follows a block')
  t.strictSame(
    run.stderr.match(/\w+(?=\(\) is not traced)/g),
    ['mark', 'report', 'measure'],
    'one warning each',
  )
  t.has(out.all.count, { total: 1006, called: 1001 })
  t.equal(callsByName(out.all.count)['(other)'], 6)
  t.match(out.all.count.warnings, [/keeps 1000 labels/])
  t.strictSame(callsByName(out.one.count), { later: 1 }, 'labels that no query names take no room')
})
