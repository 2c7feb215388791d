const t = require('tap')
const { app, startShell, startShop } = require('./operator.js')

const callsOf = ({ functions }) => Object.fromEntries(functions.map(({ name, calls }) => [name, calls]))

t.test('each query has its own figures, from when it was added', async (t) => {
  const shop = await startShop(t)
  const { type, report } = startShell(t, ['--pid', shop.pid])
  t.match(await type('count cart.js --json'), /^query 1: 4 functions matched/)
  await shop.work(5)
  t.match(await type('count --json cart.js:add*/2'), /^query 2: 1 function matched/)
  await shop.work(3)
  t.same(callsOf(await report(1)), { addItem: 8, addNote: 2 })
  const second = await report(2)
  t.same([callsOf(second), second.matched], [{ addItem: 3 }, 1])

  await type('reset 1')
  await type('pause')
  await shop.work(100)
  await type('resume')
  await shop.work(1)
  t.same(callsOf(await report(1)), { addItem: 1, addNote: 1 })
  t.same(callsOf(await report(2)), { addItem: 4 })

  await type('clear 1')
  t.equal(await type('list'), '2  1 function  count --json cart.js:add*/2\n')
  await type('clear')
  t.match(await shop.plans(), [{ overload: 'sample', traces: { length: 0 } }])
  await type('count cart.js:addItem(_, qty) when qty > 2 --json')
  await shop.work(4)
  t.same(callsOf(await report(3)), { addItem: 2 }, 'nothing is left of cleared queries')
})

t.test('every view reports, over several readings', async (t) => {
  const shop = await startShop(t)
  const { type, report } = startShell(t, ['--pid', shop.pid, '--overload', 'wait'])
  await type('values cart.js:addItem --by qty * 2 --json')
  await type('latency cart.js:addItem --by qty > 1 --json')
  await type('time cart.js:addItem')
  await shop.work(4)
  await type('show')
  await shop.work(2)
  t.match((await report(1)).functions[0].numbers, { calls: 6, min: 2, max: 8 })
  t.match((await report(2)).functions[0], { timed: 6, keys: [{ key: 'true', calls: 4 }, { calls: 2 }] })
  t.match(await type('show 3'), /^query 3: time cart.js:addItem\n6 calls in .*addItem +src\/cart.js:1/s)
  t.match(await type('functions cart.js:addN*'), /addNote\(text\)\n\n1 function/)
})

t.test('matches that only the process can find are told once it has armed them', async (t) => {
  const shop = await startShop(t)
  const { type, seen } = startShell(t, ['--pid', shop.pid])
  t.match(await type('count node:fs:readFileSync'), /1 function matched/)
  t.match(await type('count cart.js:addNote within wide.js:f1'), /1 function matched/)
  t.notMatch(seen.stderr, /no function matches/)
})

t.test('a stream ends at its limit or rate, says why, and is disarmed', async (t) => {
  const shop = await startShop(t)
  const { type, told, seen } = startShell(t, ['--pid', shop.pid, '--overload', 'wait'])
  await type(`calls cart.js:addItem(sku, _) when sku == 'tea --limit'`)
  await shop.work(150)
  await told(/query 1 ended: it reached its limit of 100 events/)
  t.match(await type('list'), /no queries/)
  t.equal(seen.stdout.match(/→ addItem\('tea --limit', \d+\)/g).length, 100)
  t.match(await shop.plans(), [{ traces: { length: 0 } }])
  await type('calls cart.js:addItem --rate 2/s')
  await shop.work(50)
  await told(/query 2 ended: it passed its rate of 2 events a second/)
})

t.test('queries with different guards on one function do not mix', async (t) => {
  const shop = await startShop(t)
  const { type, report } = startShell(t, ['--pid', shop.pid])
  for (const view of ['count', 'latency']) {
    for (const guard of ['', '(_, qty) when qty >= 0', '(_, qty) when qty < 0'])
      await type(`${view} cart.js:addItem${guard} --json`)
  }
  await shop.work(4)
  const totals = []
  for (let id = 1; id <= 6; id++) totals.push((await report(id)).total)
  t.same(totals, [4, 4, 0, 4, 4, 0])
})

t.test('a bad line says what is wrong, and the next still runs', async (t) => {
  const shop = await startShop(t)
  const lines = [
    ['count cart.js:addItem(a, b) when b = 1', /cannot assign.*\n +cart.js.*\n {33}\^/],
    ['latency cart.js:addItme', /did you mean .*cart.js:addItem\?/],
    ['cuont', /did you mean count\?/],
    ['values cart.js', /--by <expr>' not specified/],
    ['calls cart.js --limit', /--limit needs a value/],
    ['calls cart.js --limit -1', /Expected a whole number/],
    ['calls cart.js --limt 1', /unknown option '--limt'/],
    ['calls cart.js --limit 1 wide.js', /unexpected "wide.js"/],
    ['calls node:fs', /"node:fs", so its functions cannot be counted/],
    ['calls crat.js', /did you mean .*cart.js/],
    ['calls wide.js', /51 functions.*--force/s],
    ['time cart.js\ntime cart.js:addItem when $error', /query 2 picks other calls of src\/cart.js:addItem/],
    ['clear 9', /no query "9"/],
    ['pause 1', /pause takes nothing more/],
    ['sleep 5', /a time with a unit/],
    ['\x1b[2J', /no command "\\x1b\[2J"/],
  ]
  const input = `${lines.map(([line]) => line).join('\n')}\n# a comment\nsleep 1ms\ncalls wide.js --force --limit 0`
  const { status, stdout, stderr } = await app.cli(['shell', '--pid', String(shop.pid)], { input })
  for (const [line, message] of lines) t.match(stderr, message, JSON.stringify(line))
  t.match(stdout, /query 3: 51 functions matched; no limit/)
  t.equal(status, 1)
})
