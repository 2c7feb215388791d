const { readFileSync, writeFileSync } = require('node:fs')
const { join } = require('node:path')
const t = require('tap')
const { app, startShell, startShop } = require('../shell/operator.js')
const { FILES, callsOf, config } = require('./shop.js')

const path = (name) => join(app.dir, name)

t.test('the history is listed, run again, saved and loaded', async (t) => {
  const shop = await startShop(t)
  const first = startShell(t, ['--pid', shop.pid, '--overload', 'wait'])
  for (const line of [
    'count cart.js:addNote',
    'values cart.js:addItem --by qty > 2 --json',
    'count a:b(',
    'list',
    'clear 1',
  ])
    await first.type(line)
  t.equal(
    await first.type('history'),
    '1  count cart.js:addNote\n2  values cart.js:addItem --json --by qty > 2\n3  clear count cart.js:addNote\n',
  )
  t.match(await first.type('rerun 1'), /^query 3: 1 function matched/)
  t.match(await first.type('rerun 3'), /^cleared 3/, 'a query is named by what it is')
  t.equal(await first.type('save my setup.jsonc --entries 1-3'), 'saved 3 entries to my setup.jsonc\n')
  for (const [line, message] of [
    ['save "my setup.jsonc"', /it exists; give --append or --overwrite/],
    ['rerun 9', /the history has no entry 9; it has 1 to 5/],
    ['rerun 1-99999999999', /at most 1000 entries/],
    ['rerun', /expected the numbers of entries/],
    ['save --append', /expected a file/],
    ['save x --apend', /unknown option "--apend"/],
  ]) {
    await first.type(line)
    await first.told(message)
  }
  await first.type('clear')

  const second = startShell(t, ['--pid', shop.pid, '--config', 'my setup.jsonc'])
  await second.type('')
  t.match(await second.type('list'), /^2 {2}1 function {2}values .*\n$/)
  t.match(await shop.plans(), [{ overload: 'wait' }, { overload: 'wait' }])
  await shop.work(5)
  t.match((await second.report(2)).functions[0].values, [{ key: 'true', calls: 3 }, { calls: 2 }])
  t.match(await second.type('load my setup.jsonc --entries 1'), /^query 3: [^\n]*\n$/)
})

t.test('a shell says what it passes over, and the line wins', async (t) => {
  const shop = await startShop(t)
  writeFileSync(path('v1.jsonc'), FILES['version-1.jsonc'])
  const shell = startShell(t, [
    '--pid',
    shop.pid,
    '--config',
    'v1.jsonc',
    '--overload',
    'drop',
    '--level',
    '7',
    '--depth',
    '2',
  ])
  await shell.type('save again.jsonc')
  await shell.told(/passed over the option duration of v1.jsonc/)
  await shell.told(/passed over perThread of v1.jsonc:22/)
  t.notMatch(shell.seen.stderr, /failed/)
  t.match(await shop.plans(), [
    {
      overload: 'drop',
      level: 7,
      budget: 0.05,
      capture: { depth: 2, items: 10 },
      threads: { except: [7] },
      flags: [{ inherit: true }],
    },
  ])
  t.match(JSON.parse(readFileSync(path('again.jsonc'), 'utf8')).commands[3], {
    view: 'latency',
    match: [[['_', '$1']]],
  })
})

t.test('a config is not loaded where it would show what it hides', async (t) => {
  const shop = await startShop(t)
  writeFileSync(
    path('hides.jsonc'),
    config([{ view: 'calls', query: 'cart.js:addItem' }], { redact: ['sku'] }),
  )
  writeFileSync(
    path('fails.jsonc'),
    config(
      [
        { view: 'calls', query: 'wide.js' },
        { view: 'count', query: 'cart.js', json: true },
      ],
      { depth: 1 },
    ),
  )
  const shell = startShell(t, ['--pid', shop.pid])
  t.equal(await shell.type('load hides.jsonc'), '')
  await shell.told(/hides.jsonc redacts sku, and this trace session does not/)
  await shell.type('load fails.jsonc')
  await shell.told(
    /passed over the option depth.*\n.*fails.jsonc:\d+ \(calls wide.js\): 51 functions match[\s\S]*1 of 2 entries failed/,
  )
  await shop.work(2)
  t.same(callsOf(await shell.report(1)), { addItem: 2, addNote: 1 })
  shell.child.stdin.end()
  t.equal((await shell.done).status, 1)
})
