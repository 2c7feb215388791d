const t = require('tap')
const { project } = require('../support/run.js')
const { inProcess } = require('../support/script.js')
const { FILES, callsOf, config } = require('./shop.js')

t.test('a saved history sets up a trace session that gives the same figures', async (t) => {
  const { history, saved, text, reports, events } = await inProcess(FILES, async ({ startSession }) => {
    const cart = require('./cart.js')
    const events = []
    const first = startSession({ overload: 'wait', duration: 90_000, redact: ['card'] })
    first.latency('cart.js:addItem', { match: (_item, qty) => qty > 3 })
    const byQty = first.values('cart.js:addItem', { by: 'qty' })
    first.values('cart.js:addItem', { by: 'qty > 1' })
    first.calls('cart.js:addItem', () => {}, { limit: Number.POSITIVE_INFINITY })
    first.clear(byQty)
    first.pause()
    first.resume()
    first.setFlags(0, ['calls'])
    const saved = first.writeConfig('saved.jsonc')
    const second = startSession({ config: 'saved.jsonc', onEvent: (event) => events.push(event.args) })
    cart.checkout()
    const text = require('node:fs').readFileSync('saved.jsonc', 'utf8')
    return {
      history: [first.history(), second.history()],
      saved,
      text,
      reports: [await first.stop(), await second.stop()],
      events,
    }
  })
  t.same(
    history[0].map(({ number, command }) => `${number} ${command.do ?? command.view}`),
    ['1 latency', '2 values', '3 values', '4 calls', '5 clear', '6 pause', '7 resume', '8 flags'],
  )
  t.same(history[1], history[0])
  t.match(saved, { saved: 8, omitted: [/^the callback, of entry 4/] })
  t.match(
    text,
    /\/\/ Saved without the callback.\n *\{ "view": "calls", "query": "cart.js:addItem", "limit": "none" \}/,
  )
  for (const { latency, values, calls } of reports) {
    t.same(
      [callsOf(latency), values.functions.map(({ by }) => by), calls.events],
      [{ addItem: 2 }, ['qty > 1'], 5],
    )
  }
  t.match(events[0][0], { sku: 'tea', token: 't' }, 'redact replaced the default list')
  t.not(events[0][0].card, 4)
})

t.test('entries run again with what a config cannot hold, and are not saved in silence', async (t) => {
  const found = await inProcess(FILES, async ({ startSession }) => {
    const fault = (act) => {
      try {
        act()
      } catch (error) {
        return error.message
      }
    }
    const cart = require('./cart.js')
    const pool = { query() {} }
    let heard = 0
    const session = startSession()
    session.calls('cart.js:checkout', () => heard++)
    session.wrap(pool, 'query', { view: 'count' })
    session.gc({ by: () => 'one' })
    fault(() => session.count('a:b('))
    session.clear()
    const refused = fault(() => session.writeConfig('x.jsonc'))
    const isWritten = require('node:fs').existsSync('x.jsonc')
    const saved = session.writeConfig('x.jsonc', { entries: [3, 1] })
    const faults = [
      () => session.writeConfig('x.jsonc', { entries: 1 }),
      () => session.writeConfig('x.jsonc', { append: true, overwrite: true }),
      () => session.runHistory([1, 9]),
      () => session.runHistory(),
      () => session.runConfig(5),
      () => startSession({ onEvent() {} }),
    ].map(fault)
    const { traces } = session.runHistory([1, 2])
    cart.checkout()
    pool.query()
    return { refused, isWritten, saved, faults, traces, total: (await session.stop()).count.total, heard }
  })
  t.match(found, {
    refused: /^entry 2 \(count \[wrapped\]:.*query\) cannot be saved: it wraps an object/,
    isWritten: false,
    saved: { saved: 2, omitted: [/function.*entry 3/, /callback.*entry 1/] },
    faults: [
      /it exists/,
      /not both/,
      /no entry 9; it has 1 to 4/,
      /number of an entry/,
      /path or file URL/,
      /give config too/,
    ],
    traces: [{ view: 'calls' }, { view: 'count' }],
    total: 1,
    heard: 1,
  })
})

t.test('a history keeps its last 1,000 entries, and a save says what is gone', async (t) => {
  const { numbers, saved, traces } = await inProcess({}, ({ startSession }) => {
    const session = startSession()
    for (let at = 0; at < 1002; at++) session.setLevel(at % 100)
    const numbers = session.history().map(({ number }) => number)
    return {
      numbers,
      saved: session.writeConfig('x.jsonc'),
      traces: session.runConfig('x.jsonc', { entries: 1000 }).traces,
    }
  })
  t.same([numbers.length, numbers[0], numbers.at(-1), traces], [1000, 3, 1002, []])
  t.match(saved, { saved: 1000, omitted: [/^entries 1 to 2/] })
})

t.test('the sample of version 1 runs', async (t) => {
  const app = project({
    ...FILES,
    'two.jsonc': config([{ view: 'count' }, { view: 'calls', query: 'cart.js:unused' }], {
      overload: 'drop',
    }),
    'main.js': `const { startSession } = require('ringtrace')
      const session = startSession({ config: 'version-1.jsonc', level: 1 })
      require('./app.js')
      const { traces: [stream], passedOver } = session.runConfig(require('node:url').pathToFileURL('two.jsonc'), { entries: 2 })
      require('./app.js', delete require.cache[require.resolve('./app.js')])
      const loaded = Object.keys(require.cache).filter((path) => path.includes('jsonc-parser'))
      const reports = [session.read(), session.read({ top: 2 })]
      stream[Symbol.asyncIterator]().next().then(({ value }) => console.log(JSON.stringify({ reports, passedOver, value, loaded })))`,
  })
  const { stdout, stderr } = await app.node(['--require', 'ringtrace/register', 'main.js'])
  const { reports, passedOver, value, loaded } = JSON.parse(stdout)
  t.same(
    reports.map(({ count }) => callsOf(count)),
    [{ addItem: 10 }, { addItem: 10, checkout: 2 }],
  )
  t.same([callsOf(reports[0].latency), reports[0].time.functions.length > 1], [{ addItem: 4 }, true])
  t.same([value.name, loaded], ['unused', []])
  t.match(passedOver, [/^the option overload of .*two.jsonc: the trace session has started/])
  t.match(stderr, /passed over version-1.jsonc:26 \(calls .*\): its events need the option onEvent/)
})
