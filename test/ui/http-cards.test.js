const t = require('tap')
const { seriesAt, watchShop } = require('./http-shop.js')

t.jobs = 3
const sum = (pairs) => pairs.reduce((all, [, calls]) => all + calls, 0)

t.test('cards on one function keep their own figures', async (t) => {
  const { shop, ui } = await watchShop(t, 'cart.js:addItem')
  t.match(
    await ui.request('POST', '/api/cards', { query: 'cart.js:addItem(_, qty) when qty > 2', by: 'qty' }),
    {
      status: 201,
      body: { id: 2, by: 'qty', matched: 1 },
    },
  )
  await ui.post('/api/cards', { query: 'cart.js:addItem when $error', by: 'sku' })
  await ui.post('/api/cards', { query: 'cart.js:add*' })
  await shop.run("for (const qty of [1, 2, 3, 3, 4, -1]) addItem('X', qty)")
  const cards = await seriesAt(ui, 6, 3, 1, 6)
  t.same(
    cards.map(({ total }) => [total.calls, total.errors, sum(total.heat)]),
    [
      [6, 1, 6],
      [3, 0, 3],
      [1, 1, 1],
      [6, 1, 6],
    ],
  )
  t.same(cards[1].total.values, {
    numbers: [
      [3, 2],
      [4, 1],
    ],
    keys: [],
  })
  t.same(cards[2].total.values, { numbers: [], keys: [['X', 1]] })
  const [{ points, total }] = cards
  t.equal(sum(points.map(({ calls }) => [0, calls])), 6)
  t.equal(total.heat.at(-1)[0] <= 2 * Math.log2(total.maxNs), true)
  t.ok(total.minNs <= total.p50Ns && total.p50Ns <= total.p99Ns && total.p99Ns <= total.maxNs)
  const later = await ui.get(`/api/series?since=${total.timeMs}`)
  t.same(
    later.cards[0].points.filter(({ timeMs }) => timeMs <= total.timeMs),
    [],
  )

  await ui.del('/api/cards/1')
  const state = await ui.get('/api/state')
  t.same(
    state.cards.map(({ id, matched }) => [id, matched]),
    [
      [2, 1],
      [3, 1],
      [4, 2],
    ],
  )
  t.match(state, { source: 'running', overload: 'sample', targets: [{ pid: shop.pid, status: 'live' }] })
  t.equal((await ui.request('DELETE', '/api/cards/1')).status, 404)
})

t.test('a point holds a bounded number of values, and loses no call to that', async (t) => {
  const { shop, ui } = await watchShop(t, 'cart.js:addItem', '--by', 'sku', '--overload', 'wait')
  await shop.run("for (let n = -500; n < 500; n++) { addItem(n * 7, 1); addItem('k' + n % 30, 1) }")
  const [{ total }] = await seriesAt(ui, 2000)
  const { numbers, keys } = total.values
  t.same(
    [numbers.length <= 64, sum(numbers), keys.length, sum(keys), keys.at(-1)[0]],
    [true, 1000, 21, 1000, null],
  )
})

t.test('a query can wait for its module, and a faulty one says where', async (t) => {
  const { shop, ui } = await watchShop(t)
  t.match(await ui.post('/api/cards', { query: 'cart.js:addItme' }), {
    matched: 0,
    warning: /mean cart.js:addItem/,
  })
  t.match(await ui.post('/api/cards', { query: 'late.js' }), { matched: 0 })
  await shop.run("require('./wide.js'), require('./late.js').arrive()")
  await seriesAt(ui, 0, 1)
  t.same(await ui.get('/api/cards/2'), { id: 2, query: 'late.js', matched: 1 })
  for (const [body, status, expected] of [
    [{ query: 'cart.js:addItem when nope' }, 400, { field: 'query', at: 21, error: /"nope" is not defined/ }],
    [{ query: 'cart.js', by: 'a b' }, 400, { field: 'by', at: 2 }],
    [{ query: 'cart.js -> snapshot' }, 400, { error: /--flight/ }],
    [{ query: 7 }, 400, { error: /query to be a string/ }],
    [{ query: 'x'.repeat(5000) }, 400, { error: /at most 4096/ }],
    [{ qeury: 'cart.js' }, 400, { error: /no field "qeury"/ }],
    [{ query: 'wide.js' }, 409, { error: /501 functions/ }],
    [{ query: 'wide.js', force: true }, 201, { id: 3, matched: 501 }],
  ])
    t.match(await ui.request('POST', '/api/cards', body), { status, body: expected })
  t.equal((await ui.request('PUT', '/api/cards/3/capture', { thresholdNs: 0, limit: 1 })).status, 409)
  const many = await Promise.all(
    Array.from({ length: 48 }, () => ui.request('POST', '/api/cards', { query: 'late.js' })),
  )
  t.same(many.map(({ status }) => status).sort(), [...Array(47).fill(201), 429])
})

t.test('functions are listed by query and by search, best first', async (t) => {
  const { ui } = await watchShop(t)
  const names = async (search) => (await ui.get(`/api/functions?${search}`)).functions.map(({ name }) => name)
  t.same(await names('query=cart.js:*/2'), ['addItem', 'addNote'])
  t.same(await names('search=PAY'), ['pay'])
  t.same((await names('search=o'))[0], 'obey')
  t.match(await ui.get('/api/functions?search=cart.js:a&limit=1'), {
    functions: { length: 1, 0: { module: 'cart.js', name: 'addItem', params: ['sku', 'qty'] } },
    matched: 2,
    commonPrefix: 'cart.js:add',
  })
  t.match(await ui.request('GET', '/api/functions?limit=-1'), { status: 400, body: { error: /limit/ } })
})

t.test('a capture keeps slow calls with their outcomes, up to its limit', async (t) => {
  const { shop, ui } = await watchShop(
    t,
    'cart.js:addNote',
    'cart.js:pay',
    'cart.js:addNote(ms, _) when ms > 0',
  )
  t.equal((await ui.request('GET', '/api/cards/1/capture')).status, 404)
  t.equal((await ui.request('PUT', '/api/cards/1/capture', { thresholdNs: 0, limit: 1001 })).status, 400)
  await ui.put('/api/cards/1/capture', { thresholdNs: 3600e9, limit: 5 })
  await ui.put('/api/cards/2/capture', { thresholdNs: 2e6, limit: 5 })
  await ui.put('/api/cards/3/capture', { thresholdNs: 2e6, limit: 2 })
  await shop.run("[0, 3, 4, 5].forEach(function each(ms) { addNote(ms, 'hunter2') }), pay(10)")
  const paid = await ui.until('/api/cards/2/capture', ({ caught }) => caught > 0)
  t.match(paid, { on: true, calls: [{ name: 'pay', args: [10], pid: shop.pid }] })
  t.match(JSON.stringify(paid.calls[0].error), 'declined')
  const full = await ui.get('/api/cards/3/capture')
  t.match(full, {
    on: false,
    caught: 2,
    calls: [{ value: 3, stack: [{ name: 'each' }], gcNs: Number }, { value: 4 }],
  })
  t.ok(full.calls[0].durationNs >= 2e6)
  t.notMatch(JSON.stringify(full), 'hunter2')
  t.same((await ui.get('/api/cards/3/capture?after=1')).calls, full.calls.slice(1))
  t.match(await ui.del('/api/cards/1/capture'), { on: false, caught: 0 })
  t.match(await ui.del('/api/cards/2/capture'), { on: false, caught: 1 })
  const [{ total }] = await seriesAt(ui, 4)
  t.equal(total.calls, 4)
})

t.test('a pause stops all counting, and sampling and overhead are shown', async (t) => {
  const { shop, ui } = await watchShop(t, 'cart.js:addItem', '--budget', '0.01%')
  t.match(await ui.patch('/api/state', { paused: true, level: 5 }), { paused: true, level: 5 })
  await shop.run("addItem('X', 1)")
  await ui.patch('/api/state', { paused: false })
  await shop.run("globalThis.timer = setInterval(() => { for (let n = 0; n < 1e4; n++) addItem('X', 1) }, 1)")
  await ui.until('/api/state', ({ loss, overhead }) => loss.lastSecond.sampledOut > 0 && overhead > 0)
  await shop.run('clearInterval(timer)')
  const { loss } = await ui.until(
    '/api/state',
    ({ loss, overhead }) => loss.lastSecond.calls === 0 && overhead === 0,
  )
  t.equal(loss.total.calls % 1e4, 0)
  t.equal((await ui.request('PATCH', '/api/state', { paused: 'yes' })).status, 400)
})

t.test('a stop by overload is shown, and can be ended', async (t) => {
  const { shop, ui } = await watchShop(t, 'cart.js:addItem', '--overload', 'stop')
  await shop.run("globalThis.timer = setInterval(() => { for (let n = 0; n < 1e6; n++) addItem('X', 1) }, 1)")
  await ui.until('/api/state', ({ overloaded, loss }) => overloaded && loss.total.dropped > 0)
  await shop.run('clearInterval(timer)')
  t.match(await ui.patch('/api/state', { paused: false }), { overloaded: false })
})
