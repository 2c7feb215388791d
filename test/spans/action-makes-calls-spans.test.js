const t = require('tap')
const { project } = require('../support/run.js')
const { eventually, startService } = require('../support/service.js')
const { parentsOf } = require('../support/span-script.js')

const DB = `const { span } = require('ringtrace/spans')
async function query(sql, password) {
  await null
  span('driver ' + sql, () => {})
  if (sql === 'bad') throw new RangeError('no table')
  return sql.length
}
function plain(name) {
  return new Promise((resolve) => setImmediate(() => resolve(span('timer', () => name))))
}
function* rows() {
  span('row', () => {})
  yield 1
}
function tick() {}
module.exports = { plain, query, rows, tick }`

const REPORTING = `
  const { configure, span } = require('ringtrace/spans')
  const db = require('./db.js')
  const line = ({ startNs, ...rest }) => 'SPAN ' + JSON.stringify(rest)
  configure({ reporters: [(batch) => console.log(batch.map(line).join('\\n'))] })`

const app = project({
  'db.js': DB,
  'once.js': `${REPORTING}
    span('request', async () => {
      const pending = db.query('good', 'hunter2')
      span('beside', () => {})
      await pending
      await db.query('bad').catch(() => {})
      await db.plain('p')
      for (const _ of db.rows()) span('consumer', () => {})
    })`,
  'live.js': `${REPORTING}
    require('node:readline').createInterface({ input: process.stdin }).on('line', (name) =>
      span(name, () => { for (let at = 0; at < 150; at++) db.tick() }))
    console.log('ready')`,
  'api.js': `${REPORTING}
    const session = require('ringtrace').startSession()
    const ticks = (name) => span(name, () => { for (let at = 0; at < 150; at++) db.tick() })
    session.calls('db.js:tick -> span', () => {})
    ticks('during')
    session.stop().then(() => ticks('after'))`,
  'bare.js': 'function tick() {}\ntick()\ntick()',
})

const spansIn = (stdout) => [...stdout.matchAll(/^SPAN (.*)\n/gm)].map(([, json]) => JSON.parse(json))
const ticksUnder = (spans, name) => {
  const { spanId } = spans.find((span) => span.name === name)
  return spans.filter((span) => span.name === 'tick' && span.parentId === spanId).length
}
const launch = async (...args) => {
  const { stdout, status } = await app.cli([...args, '--', 'node', 'once.js'])
  t.equal(status, 0)
  return spansIn(stdout)
}

t.test('a call is a child of the current span, and current while it runs', async (t) => {
  const spans = await launch(
    'calls',
    'db.js:query(sql, _) -> span(sql), silent',
    'db.js:plain -> span',
    'db.js:rows -> span',
  )
  t.strictSame(parentsOf(spans), {
    request: null,
    beside: 'request',
    good: 'request',
    'driver good': 'good',
    bad: 'request',
    'driver bad': 'bad',
    plain: 'request',
    timer: 'plain',
    rows: 'request',
    row: 'rows',
    consumer: 'request',
  })
  const named = Object.fromEntries(spans.map((span) => [span.name, span]))
  t.strictSame(named.good.tags, {
    'code.function.name': 'query',
    'code.file.path': 'db.js',
    'code.line.number': 2,
  })
  t.strictSame([named.good.error, named.bad.error], [undefined, { name: 'RangeError', message: 'no table' }])
  t.ok(spans.indexOf(named.plain) > spans.indexOf(named.timer), 'it lasts until its promise settles')
})

t.test('a message is a tag, redacted as in an event, and any view will do', async (t) => {
  const spans = await launch(
    'count',
    'db.js:query(sql, password) when sql == "good" -> span(password), message({ sql })',
    'db.js:plain -> span($return), message($return.length)',
  )
  t.notMatch(JSON.stringify(spans), 'hunter2')
  const made = spans.filter(({ tags }) => 'message' in tags)
  t.match(made, [
    { name: /redacted/, tags: { message: /sql: 'good'/ } },
    { name: 'p', tags: { message: 1 } },
  ])
})

t.test(
  'with a guard on exit values, only calls that pass are spans, and no span loses its parent',
  async (t) => {
    const spans = await launch('calls', 'db.js:query(sql, _) when $error -> span, message(sql)')
    const made = spans.filter(({ name }) => name === 'query')
    t.match(made, [{ error: { message: 'no table' }, tags: { message: 'bad' } }])
    t.equal(made.length, 1)
    t.ok(made[0].durationNs > spans.find(({ name }) => name === 'driver bad').durationNs)
    t.hasStrict(parentsOf(spans), { query: 'request', 'driver good': 'request', 'driver bad': 'request' })
  },
)

t.test('record makes one span a call, and a recording refuses the action', async (t) => {
  const spans = await launch('record', 'db.js:query -> span', '--out', 'recorded')
  t.equal(spans.filter(({ name }) => name === 'query').length, 2)
  const replay = await app.cli(['calls', 'db.js:query -> span', '--from', 'recorded'])
  t.match(replay.stderr, 'has the action span, which acts on a running program')
  t.match(await app.cli(['messages', 'send -> span', '-e', '0']), {
    status: 2,
    stderr: /send cannot be a span/,
  })
})

t.test('on a running process no limit is assumed, and spans end with the trace', async (t) => {
  const service = await startService(t, app, 'live.js')
  let requests = 0
  const request = async () => {
    const name = `request ${++requests}`
    service.child.stdin.write(`${name}\n`)
    const { input } = await service.printed(new RegExp(`"name":"${name}".*\n`))
    return ticksUnder(spansIn(input), name)
  }
  const trace = (...flags) =>
    app.startCli(['calls', 'db.js:tick -> span', '--pid', `${service.pid}`, ...flags])
  const unlimited = trace()
  await eventually(request)
  t.equal(await request(), 150)
  unlimited.child.kill('SIGINT')
  t.match(await unlimited.done, { status: 0, stdout: /tick\(\)/ })
  await eventually(async () => (await request()) === 0)

  const limited = trace('--limit', '3')
  t.equal(await eventually(request), 3)
  t.match((await limited.done).stderr, 'it reached its limit of 3 events')
})

t.test('the API assumes no limit either', async (t) => {
  const spans = spansIn((await app.node(['--import', 'ringtrace/register', 'api.js'])).stdout)
  t.strictSame([ticksUnder(spans, 'during'), ticksUnder(spans, 'after')], [150, 0])
})

t.test('with no reporter the operator is told once, and the calls are still shown', async (t) => {
  const ours = Object.keys(process.env).filter((name) => name.startsWith('OTEL_'))
  const env = Object.fromEntries(ours.map((name) => [name, undefined]))
  const { stdout, stderr } = await app.cli(['calls', 'bare.js:tick -> span', '--', 'node', 'bare.js'], {
    env,
  })
  t.equal(stdout.match(/tick\(\)/g).length, 2)
  t.equal(stderr.match(/the action span has nowhere to send spans/g).length, 1)
})
