const { join } = require('node:path')
const t = require('tap')
const { namesIn, readRecorded } = require('../support/recorded-folder.js')
const { lastJson, project } = require('../support/run.js')

const app = project({ 'cart.js': 'exports.add = function add(n) { return n + 1 }' })
const at = (name) => join(app.dir, name)
const run = (body) =>
  app.node([
    '--import',
    'ringtrace/register',
    '-e',
    `const { mark, startSession } = require('ringtrace')
    const { add } = require('./cart.js')
    const why = (work) => { try { work() } catch (error) { return error.message } }
    ;(async () => { ${body} })().then((result) => console.log(JSON.stringify(result)))`,
  ])

t.test('a trace session records what it is told to, and reports on that', async (t) => {
  const report = lastJson(
    await run(`
      const session = startSession({ record: { out: 'plain', metadata: { release: '1' } } })
      add(0)
      const trace = session.record('cart.js:add', { args: true })
      add(1); add(2); mark('done')
      session.clear(trace)
      add(3)
      return session.stop()`),
  )
  t.same(Object.keys(report), ['recording'])
  t.has(report.recording, {
    out: at('plain'),
    files: namesIn(at('plain')),
    calls: 2,
    events: 5,
    warnings: [],
  })
  const { calls, events, processes, ends } = readRecorded(at('plain'))
  t.same([calls, events('return').map(({ value }) => value), events('mark').length], [{ add: 2 }, [2, 3], 1])
  t.same([ends, processes[0].about.metadata], [['stopped'], { release: '1' }])
  const shown = await app.cli(['calls', 'cart.js:add(2)', '--from', 'plain', '--json'])
  t.has(
    JSON.parse(shown.stdout),
    { type: 'call', args: [2] },
    'a reader knows of queries that came after the start',
  )
})

t.test('a flight recorder saves on demand and at an action, and keeps nothing else', async (t) => {
  const { atOnce, last } = lastJson(
    await run(`
      const session = startSession({ record: { out: 'flight', flight: '1MB', gc: false, messages: false } })
      session.record('cart.js:add when $return == 3 -> snapshot')
      session.record('cart.js')
      add(1)
      session.snapshot()
      const atOnce = session.read().recording
      add(2)
      while (session.read().recording.saves < 2) await new Promise((done) => setTimeout(done, 20))
      add(3)
      return { atOnce, last: (await session.stop()).recording }`),
  )
  t.has([atOnce, last], [{ saves: 1 }, { saves: 2, calls: 3, files: namesIn(at('flight')) }])
  t.same(readRecorded(at('flight')).calls, { add: 2 })
})

t.test('an earlier recording is kept unless it is to be replaced', async (t) => {
  const [refusal, counts] = lastJson(
    await run(`
      const count = async (more) => {
        await startSession({ record: { out: 'kept', ...more } }).stop()
        return require('node:fs').readdirSync('kept').length
      }
      const counts = [await count(), await count({ append: true }), await count({ overwrite: true })]
      return [why(() => startSession({ record: { out: 'kept' } })), counts]`),
  )
  t.match(refusal, /holds a recording already/)
  t.same(counts, [1, 2, 1])
})

t.test('misuse names its cause', async (t) => {
  const messages = lastJson(
    await run(`
      const [plain, recorded] = [startSession(), startSession({ record: { out: 'misused' } })]
      const start = (more) => () => startSession({ record: { out: 'never', ...more } })
      return [
        start({ out: 1 }), start({ wrap: '10MB' }), start({ wrap: '1MBx2', flight: '1MB' }), start({ metadata: { a: 1 } }),
        start({ folder: 'x' }), () => plain.record(), () => plain.count('*:add -> snapshot'), () => recorded.snapshot(),
        () => recorded.record('*:add -> snapshot'), () => recorded.calls('*:add'),
      ].map(why)`),
  )
  const flight = /only a flight recorder/
  t.match(messages, [
    /expected out/,
    /SIZExCOUNT/,
    /not both/,
    /"a" of metadata/,
    /unknown option "folder"/,
    /has no recording/,
    flight,
    flight,
    flight,
    /go to its files/,
  ])
  t.notOk(namesIn(app.dir).includes('never'))
})
