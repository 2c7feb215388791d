const { existsSync, readFileSync } = require('node:fs')
const { join } = require('node:path')
const t = require('tap')
const { project } = require('../support/run.js')
const { APP, FILES, callsOf, config, jsonLines } = require('./shop.js')

const app = project({
  ...FILES,
  'two.jsonc': config(
    [
      { view: 'count', query: 'cart.js:*', top: 1 },
      { view: 'values', query: 'cart.js:addItem', by: 'qty > 3' },
      { view: 'calls', query: 'cart.js:addItem', limit: 1 },
      { view: 'calls', query: 'cart.js:unused', limit: 5 },
    ],
    { redact: ['sku'], depth: 2 },
  ),
  'bad.jsonc': '{ "version": 1,\n  "commands": [{ "view": "count", "qeury": "x" }] }',
})

t.test('the sample of version 1 runs, with a report for each view', async (t) => {
  const { status, stdout, stderr } = await app.cli(['--config', 'version-1.jsonc', '--json', ...APP])
  t.equal(status, 0)
  const lines = jsonLines(stdout)
  t.same(
    lines.map(({ view, type }) => view ?? type),
    ['call', 'call', 'count', 'time', 'latency', 'values', 'gc'],
  )
  const [first, , count, time, latency, values] = lines
  t.notMatch(JSON.stringify(first.args), /tea/)
  t.same([callsOf(count), count.total], [{ addItem: 5 }, 6], 'the cleared query counts nothing')
  t.same(
    time.functions.map(({ name }) => name),
    ['addItem', 'café', 'checkout', 'unused'],
  )
  t.same(callsOf(latency), { addItem: 2 })
  t.match(values.functions[0].numbers, { max: 5, quantiles: [{ quantile: 0.999 }] })
  t.match(stderr, /passed over the option maxEvents of version-1.jsonc: it is for the API/)
  t.match(stderr, /passed over version-1.jsonc:34 \(sleep 1ms\): it is for the shell/)
})

t.test('a stream that reaches its limit leaves the others to go on', async (t) => {
  const { stdout, stderr } = await app.cli(['--config=two.jsonc', ...APP])
  t.same(stdout.match(/→ \w+|^== .*/gm), [
    '→ addItem',
    '→ unused',
    '== count cart.js:*',
    '== values cart.js:addItem',
  ])
  t.match(stderr, /calls cart.js:addItem ended: it reached its limit of 1 event/)
  t.notMatch(stderr, /the trace ended/)
})

t.test('a view takes its own entries, and the line wins', async (t) => {
  const { stdout, stderr } = await app.cli(['count', '--config', 'two.jsonc', '--top', '2', '--json', ...APP])
  t.match(jsonLines(stdout), { length: 1, 0: { total: 8, functions: { length: 2 } } })
  t.match(stderr, /passed over two.jsonc:\d+ \(values cart.js:addItem --by qty > 3\): it is not of count/)
  t.match(await app.report(['values', '--config', 'two.jsonc', ...APP]), { functions: [{ by: 'qty > 3' }] })
  t.same(callsOf(await app.report(['count', 'cart.js:café', '--config', 'two.jsonc', ...APP])), { café: 1 })
  t.equal((await app.report(['functions', '--config', 'two.jsonc', ...APP])).matched, 4)

  const calls = await app.cli(['calls', '--config', 'two.jsonc', '--limit', '3', '--redact', 'card', ...APP])
  t.equal(calls.stdout.match(/→/g).length, 3)
  t.notMatch(calls.stdout, /tea|card: 4|token: 't'/, 'names to hide add up')
})

t.test('a config that cannot be run starts nothing', async (t) => {
  for (const [args, message] of [
    [['--config', 'bad.jsonc'], /^ringtrace: bad.jsonc:2: unknown key "qeury".*did you mean "query"/],
    [['--config', 'none.jsonc'], /cannot read the config "none.jsonc": no such file/],
    [['latency', '--config', 'two.jsonc'], /two.jsonc leaves no entry of latency/],
    [['values', 'cart.js', '--config', 'two.jsonc'], /values needs --by/],
    [['count', '--save-mode', 'append'], /--save-mode needs --save-config/],
  ]) {
    const { status, stdout, stderr } = await app.cli([...args, '-e', 'console.log(1)'])
    t.same([status, stdout], [2, ''])
    t.match(stderr, message)
  }
})

t.test('a saved line gives the report that the line gave', async (t) => {
  const line = [
    'values',
    'cart.js:addItem',
    '--by',
    'qty',
    '--quantile',
    'p99.9',
    '--within',
    'cart.js:checkout',
  ]
  const more = [
    '--duration',
    '90s',
    '--budget',
    '7%',
    '--flags',
    '0:calls',
    '--json',
    '--save-config',
    'saved.jsonc',
  ]
  const read = () => readFileSync(join(app.dir, 'saved.jsonc'), 'utf8')
  const direct = await app.cli([...line, ...more, ...APP])
  t.match(direct.stderr, /saved 2 entries to saved.jsonc, without the target/)
  const saved = read()
  t.same(JSON.parse(saved).options, { duration: '90s', budget: '7%' })
  const again = await app.cli(['--config', 'saved.jsonc', ...APP])
  t.match(jsonLines(direct.stdout), [{ total: 5 }])
  t.same(jsonLines(again.stdout)[0].functions, jsonLines(direct.stdout)[0].functions)

  t.match(await app.cli(['count', '--save-config', 'saved.jsonc']), {
    status: 2,
    stderr: /it exists; give --save-mode/,
  })
  t.equal(read(), saved)
  const added = await app.cli([
    'count',
    '--level',
    '3',
    '--save-config',
    'saved.jsonc',
    '--save-mode',
    'append',
  ])
  t.match(added, { status: 0, stderr: /saved without the option level \(3\)/ })
  t.same(JSON.parse(read()).commands, [...JSON.parse(saved).commands, { view: 'count' }])
  await app.cli(['gc', '--save-config', 'saved.jsonc', '--save-mode', 'overwrite'])
  t.same(JSON.parse(read()), { version: 1, commands: [{ view: 'gc' }] })

  t.equal((await app.cli(['count', 'a:b(', '--save-config', 'never.jsonc'])).status, 2)
  t.notOk(existsSync(join(app.dir, 'never.jsonc')))
})
