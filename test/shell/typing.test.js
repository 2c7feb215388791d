// biome-ignore-all lint/suspicious/noControlCharactersInRegex: these tests are about control characters
const { spawnSync } = require('node:child_process')
const { mkdirSync, readFileSync, statSync, writeFileSync } = require('node:fs')
const { join } = require('node:path')
const fc = require('fast-check')
const t = require('tap')
const { complete } = require('../../dist/cli/shell/complete.js')
const { readQueryLine } = require('../../dist/cli/shell/query-line.js')
const { VIEWS } = require('../../dist/cli/views.js')
const { CLI, start } = require('../support/run.js')
const { app, startShop } = require('./operator.js')

const hasScript = /util-linux/.test(spawnSync('script', ['--version']).stdout)
const onTerminal = { skip: !hasScript && "needs util-linux's script, for a terminal" }

t.test('a prompt completes, keeps the line under events, and remembers', onTerminal, async (t) => {
  const shop = await startShop(t)
  const state = join(app.dir, 'state')
  const file = join(state, 'ringtrace', 'history')
  mkdirSync(join(state, 'ringtrace'), { recursive: true })
  writeFileSync(file, `${'list\n'.repeat(1200)}targets\n`, { mode: 0o644 })
  const line = `stty rows 24 cols 80; exec node "$CLI" shell --pid ${shop.pid}`
  const env = { CLI, SHELL: '/bin/sh', TERM: 'xterm', NO_COLOR: '1', XDG_STATE_HOME: state }
  const run = start('script', ['-qec', line, '/dev/null'], { input: null, env })
  const press = (keys, pattern) => {
    run.child.stdin.write(keys)
    return run.printed(pattern)
  }
  await run.printed(/ringtrace> /)
  await press('\x1b[A\r', /1 target\r\n.*ringtrace> /s)
  await press('calls cart.js:addI', /addI/)
  await press('\t', /addItem/)
  await press('\r', /query 1: 1 function matched.*ringtrace> /s)
  await press('half typed', /half typed/)
  await shop.work(1)
  await run.printed(/\r\x1b\[J[\d:.]+ +main +→ addItem.*\r\n.*ringtrace> half typed/)
  await press('\x03list\r', /1 {2}1 function {2}calls cart.js:addItem.*ringtrace> /s)
  await press('\x03', /query 1 ended: Ctrl-C stopped it/)
  await press('\x03', /press Ctrl-C again/)
  run.child.stdin.write('\x03')
  t.equal((await run.done).status, 0)
  const saved = readFileSync(file, 'utf8').trimEnd().split('\n')
  t.same([saved.length, ...saved.slice(-3)], [1000, 'targets', 'calls cart.js:addItem', 'list'])
  t.equal(statSync(file).mode & 0o777, 0o600)
})

t.test('Tab completes what can come next', async (t) => {
  const names = new Map([
    ['src/cart.js', ['addItem', 'Cart.total', 'GET /cart', '\x1b[2J']],
    ['acorn/dist/acorn.js', ['parse']],
  ])
  const cases = {
    la: ['latency '],
    'help sh': ['show'],
    'clear ': ['7'],
    'count ': ['acorn/dist/acorn.js:', 'src/cart.js:'],
    'count ca': ['cart.js:'],
    'count cart.js:': ["cart.js:'GET /cart'", 'cart.js:Cart.total', 'cart.js:addItem'],
    'count cart.js:to': ['cart.js:total'],
    'time acorn:p': ['acorn:parse'],
    'time *:p': ['*:parse'],
    'time acorn within s': ['src/cart.js:'],
    'calls acorn --l': ['--limit '],
    'calls acorn when a': [],
  }
  for (const [line, expected] of Object.entries(cases)) {
    t.same(complete(line, { names: () => names, ids: [7] })[0], expected, line)
  }
})

t.test('no string in a query or an expression is taken for a flag', async (t) => {
  const view = VIEWS.find(({ name }) => name === 'values')
  const text = fc.string({ unit: fc.constantFrom(' ', '--by', '--top', '=', '"', "'", '\\', '3') })
  const holds = (a, b) => {
    const [query, by] = [`a.js:f(x) when x == ${JSON.stringify(a)}`, `x == ${JSON.stringify(b)}`]
    const read = readQueryLine(view, `${query} --by ${by} --top=2`)
    return read.query === query && read.flags.by === by && read.flags.top === 2
  }
  t.equal(fc.check(fc.property(text, text, holds), { seed: 1 }).counterexample, null)
})
