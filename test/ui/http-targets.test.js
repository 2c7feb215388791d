const { existsSync, writeFileSync } = require('node:fs')
const { join } = require('node:path')
const t = require('tap')
const { eventually, rawClient } = require('../support/service.js')
const { startUi } = require('../support/ui.js')
const { app, obeying, seriesAt, startShop, watchShop } = require('./http-shop.js')

t.jobs = 3

t.test('a launched program is armed from its first line, and the page outlasts it', async (t) => {
  const code = "console.log('first'); require('./cart.js').addItem('X', 1); process.exitCode = 3"
  const ui = await startUi(t, app, ['cart.js:addItem', 'cart.js:addItme', '-e', code])
  const state = await ui.until(
    '/api/state',
    ({ targets, cards }) => targets[0]?.detail && /mean/.test(cards[1].warning),
  )
  t.match(state, { source: 'launched', targets: [{ status: 'exited', detail: 'exit status 3' }] })
  t.equal((await seriesAt(ui, 1))[0].total.calls, 1)
  ui.child.kill('SIGINT')
  t.match(await ui.done, { status: 3, stdout: `${ui.url}\nfirst\n` })
})

t.test('a launched program takes later cards, and keeps its input and signals', async (t) => {
  for (const [line, ending] of [
    ['0', { signal: 'SIGTERM' }],
    ["process.on('SIGTERM', () => process.exit(4))", { status: 4 }],
  ]) {
    const ui = await startUi(t, app, ['--', 'node', 'app.js'])
    const run = obeying(ui)
    await run(line)
    await ui.until('/api/state', ({ targets }) => targets.length > 0)
    await ui.post('/api/cards', { query: 'cart.js:addItem' })
    await run("addItem('X', 1)")
    await seriesAt(ui, 1)
    ui.child.kill('SIGTERM')
    t.match(await ui.done, ending)
  }
})

t.test('processes join, block and go', async (t) => {
  const env = { RINGTRACE_NAME: 'joiner' }
  const first = await startShop(t, { env })
  const ui = await startUi(t, app, ['cart.js:addItem', '--name', 'joiner'])
  const second = await startShop(t, { env })
  await ui.until('/api/state', ({ targets }) => targets.length === 2)
  // It is answered once every thread follows the plan.
  await ui.patch('/api/state', {})
  await first.run("addItem('X', 1)")
  const freed = second.run(
    "addItem('X', 1); while (!require('node:fs').existsSync('free')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20)",
  )
  const { targets } = await ui.until('/api/state', ({ targets }) => targets[1].status === 'blocked')
  t.match(targets[1], { pid: second.pid, name: 'joiner', detail: /main thread/ })
  t.equal((await seriesAt(ui, 2))[0].total.calls, 2)
  writeFileSync(join(app.dir, 'free'), '')
  await freed
  await ui.until('/api/state', ({ targets }) => targets[1].status === 'live')
  first.child.kill('SIGKILL')
  second.child.stdin.end("addItem('X', 1)\n")
  const state = await ui.until('/api/state', ({ targets }) =>
    targets.every(({ status }) => status === 'exited'),
  )
  t.match(state.targets, [{ detail: /without sending/ }, { detail: undefined }])
  t.equal((await seriesAt(ui, 3))[0].total.calls, 3)
})

t.test(
  'a process that stops answering is shown as lost',
  { skip: process.platform === 'win32' },
  async (t) => {
    const { shop, ui } = await watchShop(t)
    shop.child.kill('SIGSTOP')
    const { targets } = await ui.until('/api/state', ({ targets }) => targets[0].status === 'lost')
    t.equal(targets[0].detail, 'it did not answer')
  },
)

t.test('a config gives cards and options, and ending the command ends the traces', async (t) => {
  const traces = [
    { view: 'values', query: 'cart.js:addItem', by: 'qty' },
    { view: 'calls', query: 'cart.js:pay' },
  ]
  writeFileSync(
    join(app.dir, 'ui.jsonc'),
    JSON.stringify({ version: 1, options: { overload: 'drop' }, commands: traces }),
  )
  const { shop, ui } = await watchShop(t, '--config', 'ui.jsonc')
  t.match(await ui.get('/api/state'), {
    overload: 'drop',
    cards: { length: 1, 0: { by: 'qty', matched: 1 } },
  })
  const client = await rawClient(shop.socket)
  t.teardown(() => client.socket.destroy())
  await client.ask('hello 1 {}')
  t.equal((await client.ask('sessions')).sessions.length, 1)
  ui.child.kill('SIGINT')
  t.match(await ui.done, { status: 0, stderr: /passed over/ })
  await eventually(async () => (await client.ask('sessions')).sessions.length === 0)
})

t.test('a fault in the line is told before anything is launched or printed', async (t) => {
  const { port } = new URL((await startUi(t, app, ['-e', ''])).url)
  const program = ['-e', "require('node:fs').writeFileSync('launched', '')"]
  for (const [args, status, stderr] of [
    [['--port', port, ...program], 1, /is taken\n.*--port/],
    [['--port', '0', 'cart.js:f when', ...program], 2, /\^/],
    [['--port', '0', '--auth-token', 'a b', ...program], 2, /without spaces/],
    [['--port', '0'], 2, /nothing to trace/],
    [['--port', '0', '--from', 'rec', ...program], 2, /one kind of target/],
  ]) {
    const result = await app.cli(['ui', ...args])
    t.match(result, { status, stderr })
    t.equal(result.stdout, '')
  }
  t.notOk(existsSync(join(app.dir, 'launched')))
})

t.test('cards cover a recording second by second', async (t) => {
  const code = `const { addItem, addNote } = require('./cart.js')
    for (const qty of [1, 2, 3]) addItem('A', qty)
    setTimeout(() => { addItem('B', 5); addNote(3); try { addItem('B', -1) } catch {} }, 1100)`
  t.equal((await app.cli(['record', 'cart.js', '--args', '--out', 'rec', '-e', code])).status, 0)
  const ui = await startUi(t, app, ['cart.js:addItem', '--from', 'rec'])
  await ui.post('/api/cards', { query: 'cart.js:addItem(sku, qty) when qty > 1', by: 'sku' })
  await ui.post('/api/cards', { query: 'cart.js:addNote' })
  const [all, guarded] = (await ui.get('/api/series')).cards
  // The calls of one burst can lie on both sides of a second's end, but the bursts are over a second apart.
  const busy = all.points.filter(({ calls }) => calls > 0)
  t.same([busy[0].errors, busy.at(-1).errors, all.total.calls], [0, 1, 5])
  t.equal(all.points[0].elapsedMs, 1000)
  const keys = guarded.points.flatMap(({ values }) =>
    values.keys.length > 0 ? [values.keys.map(([key]) => key)] : [],
  )
  t.same(
    [keys[0], keys.at(-1), guarded.total.values.keys],
    [
      ['A'],
      ['B'],
      [
        ['A', 2],
        ['B', 1],
      ],
    ],
  )
  const {
    functions: [report],
  } = await app.report(['latency', 'cart.js:addItem', '--from', 'rec'])
  t.match(all.total, { minNs: report.minNs, p50Ns: report.p50Ns, maxNs: report.maxNs })

  t.match(await ui.put('/api/cards/3/capture', { thresholdNs: 1e6, limit: 5 }), {
    on: false,
    caught: 1,
    calls: [{ value: 3 }],
  })
  t.match(await ui.get('/api/functions?search=add'), { matched: 2 })
  t.match(await ui.get('/api/state'), {
    source: 'recording',
    overhead: null,
    targets: [{ status: 'exited' }],
  })
  t.match(await ui.request('PATCH', '/api/state', { paused: true }), {
    status: 409,
    body: { error: /recording/ },
  })
  t.match(await ui.request('POST', '/api/cards', { query: 'cart.js when $this' }), {
    status: 400,
    body: { error: /\$this/ },
  })
})
