const t = require('tap')
const { project } = require('../support/run.js')

const app = project({
  'app.js': `
    const { mark, measure, report, withToken } = require('ringtrace')
    mark('outside')
    withToken('order', async () => {
      mark('cart\\x1b', { size: 2, password: 'hunter2' })
      await measure('pay', async () => {
        await null
        for (const level of [40, 41]) report({ level, from: 'shop', to: 'bank', label: 'charge', contents: [level] })
        throw new Error('declined')
      }).catch(() => {})
    })`,
  'api.js': `
    const { mark, report, startSession } = require('ringtrace')
    const session = startSession({ level: 5 })
    const seen = []
    session.messages(({ label }) => seen.push(label))
    session.count('[marks]')
    const tell = (label) => report({ level: 6, from: 'a', to: 'b', label })
    tell('too detailed')
    session.setLevel(6)
    tell('kept')
    session.pause()
    mark('paused')
    session.resume()
    session.setFlags('all', ['calls'])
    mark('flag off')
    session.setFlags('all', ['marks'])
    mark('flag on')
    session.stop().then(({ count }) => console.log(JSON.stringify({ seen, counted: count.total })))`,
})

t.test('the stream of messages has marks, within its token and level', async (t) => {
  const { stdout } = await app.cli([
    'messages',
    '--json',
    '--token',
    'order',
    '--level',
    '40',
    '--',
    'node',
    'app.js',
  ])
  const events = stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line))
  const common = { pid: Number, thread: 0, timeNs: Number, token: 'order' }
  t.equal(events.length, 3)
  t.match(events, [
    { ...common, type: 'mark', label: 'cart\x1b', data: { size: 2 } },
    { ...common, type: 'report', level: 40, from: 'shop', to: 'bank', label: 'charge', contents: [40] },
    { ...common, type: 'measure', label: 'pay', failed: true },
  ])
  t.ok(events[2].durationNs > 0)
  t.notMatch(stdout, /hunter2/)
})

t.test('each has a line of text, in which a label stays text', async (t) => {
  const { stdout } = await app.cli(['messages', '--', 'node', 'app.js'])
  t.match(stdout, /mark {4}outside\n.*mark {4}cart.*size: 2/)
  t.match(stdout, /report {2}shop → bank {2}charge {2}\[ ?41 ?\] {2}level 41/)
  t.match(stdout, /s {2}measure pay {2}failed/)
  t.notOk(stdout.includes('\x1b'))
})

t.test('they follow the level, a pause and the marks flag as those change', async (t) => {
  t.strictSame(await app.json(['api.js']), { seen: ['kept', 'flag on'], counted: 2 })
})
