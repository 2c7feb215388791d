const t = require('tap')
const { project } = require('../support/run.js')
const { SPIN, byName, inProcess } = require('../support/script.js')

const files = {
  'shop.js': `${SPIN}
    const tick = (ms) => new Promise((resolve) => setTimeout(resolve, ms))
    function price(item, qty) { if (qty < 0) throw new RangeError('negative'); item.seen = true; return qty * 2 }
    function add(item, qty) { return price(item, qty) }
    async function load(id, ms) { await tick(ms); if (id === 'missing') throw 0; return price({}, id.length) }
    function later(value, ms) { return tick(ms).then(() => value) }
    function* each(...items) { for (const item of items) yield price({}, item) }
    function login(user, password) {}
    function work(ms, inner) { spin(ms); inner?.() }
    async function handle(path) { query(path, 1); await tick(2); query(path, 2); setTimeout(query, 100, path, 3); await nested(path) }
    async function nested(path) { await tick(2); query(path, 4) }
    function query(path, step) {}
    module.exports = { add, each, handle, later, load, login, price, query, work, open() {}, close() {} }`,
}

/** Runs `work` with these `calls` queries set, and gives the events. Both are copied as text. */
const eventsOf = (queries, work, options = {}) =>
  inProcess(
    files,
    `async ({ startSession }, { queries, options }) => {
      const shop = require('./shop.js'), session = startSession(options), events = []
      for (const query of queries) session.calls(query, (event) => events.push(event))
      await (${work})(shop)
      await session.stop()
      return events
    }`,
    { input: { queries, options } },
  )

const brief = (events) =>
  events.map(({ type, name, depth, args, value, error }) => [
    type,
    name,
    depth,
    args ?? value ?? error?.message ?? error,
  ])

t.test('a call is shown as it was made, and its end only as its actions ask', async (t) => {
  const events = await eventsOf(
    ['shop.js:add -> exception', 'shop.js:price -> return', 'shop.js:login'],
    (shop) => {
      shop.add({ sku: 'X' }, 2)
      shop.login('ann', 'hunter2')
      return (async () => shop.add({}, -1))().catch(() => {})
    },
  )
  t.same(brief(events), [
    ['call', 'add', 0, [{ sku: 'X' }, 2]],
    ['call', 'price', 1, [{ sku: 'X' }, 2]],
    ['return', 'price', 1, 4],
    ['return', 'add', 0, 4],
    ['call', 'login', 0, ['ann', events[4].args[1]]],
    ['call', 'add', 0, [{}, -1]],
    ['call', 'price', 1, [{}, -1]],
    ['throw', 'add', 0, 'negative'],
  ])
  t.notMatch(JSON.stringify(events), 'hunter2')
  t.same([events[3].call, events[2].call], [events[0].call, events[1].call])
  t.match(events[3], { module: 'shop.js', line: 4, thread: 0, pid: Number, durationNs: Number })
  t.ok(events.every(({ timeNs }, at) => at === 0 || timeNs >= events[at - 1].timeNs - 1000))
})

t.test('a guard on exit values shows the call with its end, for every kind of function', async (t) => {
  const queries = [
    'shop.js:load when $duration > 400ms || $error',
    "shop.js:later when $return === 'b'",
    'shop.js:price(_, qty) when qty > 6 && $return > 14',
    'shop.js:each when $duration > 0',
  ]
  const events = await eventsOf(queries, async ({ load, later, each }) => {
    await Promise.all([load('slow', 450), load('quick', 0), load('missing', 0).catch(() => {})])
    await Promise.all([later('a', 0), later('b', 0)])
    return [...each(7, 8)]
  })
  t.same(brief(events).slice(0, -1), [
    ['call', 'load', 0, ['missing', 0]],
    ['throw', 'load', 0, 0],
    ['call', 'load', 0, ['slow', 450]],
    ['return', 'load', 0, 8],
    ['call', 'later', 0, ['b', 0]],
    ['return', 'later', 0, 'b'],
    ['call', 'price', 1, [{}, 8]],
    ['return', 'price', 1, 16],
    ['call', 'each', 0, [7, 8]],
  ])
  t.ok(events[3].durationNs > 400e6 && events[3].timeNs - events[2].timeNs > 400e6)
})

t.test('caller, stack, message and silent', async (t) => {
  const queries = [
    'shop.js:price(_, 0) -> silent',
    'shop.js:price(item, qty) -> caller, stack, message(qty + 1)',
    'shop.js:add(_, qty) -> message(qty > 5)',
    'shop.js:login(user, pass) -> message(pass)',
  ]
  const events = await eventsOf(queries, ({ add, login }) => [
    add({}, 0),
    add({}, 1),
    add({}, 6),
    login('ann', 'hunter2'),
  ])
  t.same(events.map(({ name, message }) => [name, message]).slice(0, 3), [
    ['price', 2],
    ['add', undefined],
    ['price', 7],
  ])
  t.match(events[0].caller, { name: 'add', module: 'shop.js', line: 4 })
  t.same(events[0].stack[0], events[0].caller)
  t.ok(events[0].stack.length > 1)
  t.notMatch(JSON.stringify(events), 'hunter2')
})

t.test('within follows await, keeps requests apart, and ends with the outer call', async (t) => {
  const events = await eventsOf(["shop.js:query within shop.js:handle('/a')"], async ({ handle, query }) => {
    const requests = [handle('/a'), handle('/b')]
    query('outside', 0)
    await Promise.all(requests)
    query('afterwards', 0)
    await new Promise((resolve) => setTimeout(resolve, 150))
  })
  // Step 3 is on a timer, which a slow machine may fire before the request is over.
  t.same(
    events
      .map(({ args }) => args.join(' '))
      .filter((text, at) => at < 2 || at === events.length - 1 || text !== '/a 3'),
    ['/a 1', '/a 2', '/a 4'],
  )
})

t.test('one call can switch tracing on, and another off', async (t) => {
  const queries = [
    'shop.js:query',
    'shop.js:open -> enable(calls), silent',
    'shop.js:close -> disable(calls)',
  ]
  const events = await eventsOf(queries, ({ query, open, close }) => [
    query(1),
    open(),
    query(2),
    close(),
    query(3),
  ])
  t.same(brief(events), [
    ['call', 'query', 0, [2]],
    ['call', 'close', 0, []],
  ])
})

t.test('guards filter every view, and each trace session has its own', async (t) => {
  const [atEntry, atExit, asArrow] = await inProcess(files, ({ startSession }) => {
    const { price } = require('./shop.js')
    const guards = [
      ['shop.js:price(_, qty) when qty > 7', {}],
      ['shop.js:price when $return < 6 || $error', {}],
      ['shop.js:price', { match: ({ sku }, qty) => sku.startsWith('X') && qty % 2 === 0 }],
    ]
    const sessions = guards.map(([query, options]) => {
      const session = startSession()
      for (const view of ['count', 'time', 'latency']) session[view](query, options)
      session.values(query, { ...options, by: '$args[1]' })
      return session
    })
    for (let qty = -1; qty < 10; qty++) (async () => price({ sku: 'X1' }, qty))().catch(() => {})
    return Promise.all(sessions.map((session) => session.stop()))
  })
  for (const [report, calls, errors] of [
    [atEntry, 2, 0],
    [atExit, 4, 1],
    [asArrow, 5, 0],
  ]) {
    t.same([report.count.total, report.values.functions[0].numbers.calls], [calls, calls])
    for (const view of ['time', 'latency'])
      t.match(report[view].functions[0], { calls, timed: calls, errors, open: 0 })
  }
})

t.test('self time under an exit guard is that of the calls that pass', async (t) => {
  const { report, span } = await inProcess(files, async ({ startSession }) => {
    const { work } = require('./shop.js')
    const session = startSession()
    session.time('shop.js:work(ms, _) when ms == 20 && $duration > 0')
    session.time('shop.js:work(ms, _) when ms == 100 && $error')
    session.time('shop.js:login')
    const start = performance.now()
    work(20, () => work(100))
    return { span: (performance.now() - start) * 1e6, report: (await session.stop()).time }
  })
  const { work } = byName(report)
  t.equal(work.calls, 1)
  t.ok(work.selfNs > 19.9e6 && work.selfNs < span - 99e6, `${work.selfNs} of ${span}`)
  t.ok(work.totalNs > 119e6)
})

t.test('values and latency group by an expression, with capped keys', async (t) => {
  const { values, latency } = await inProcess(files, ({ startSession }) => {
    const { query, price, login } = require('./shop.js')
    const session = startSession()
    session.values('shop.js:query', { by: 'path' })
    session.values('shop.js:price', { by: '$return / 4' })
    session.values('shop.js:login', { by: 'password' })
    session.latency('shop.js:query', { by: 'path' })
    for (let call = 0; call < 1500; call++) query(call % 3 === 0 ? '/hot' : `/${call}`)
    for (const path of ['/late', '/later', 7]) query(path)
    for (const qty of [1, 1, 3]) price({}, qty)
    login('ann', 1234567)
    return session.stop({ topValues: 1 })
  })
  t.match(byName(values).query, {
    calls: 1503,
    values: [{ key: '/hot', calls: 500 }],
    other: 1002,
    numbers: { max: 7 },
  })
  t.match(byName(values).price.numbers, { calls: 3, min: 0.5, max: 1.5 })
  t.notMatch(JSON.stringify(byName(values).login), '1234567')
  t.match(byName(latency).query, { calls: 1503, timed: 1503 })
})

t.test('a limit or rate ends one query and says why, and the default is 100 events', async (t) => {
  const result = await inProcess(files, async ({ startSession }) => {
    const shop = require('./shop.js')
    const session = startSession()
    session.count('shop.js:query')
    const streams = [session.calls('shop.js:query'), session.calls('shop.js:login', { limit: 3 })]
    streams.push(session.calls('shop.js:open', { limit: Number.POSITIVE_INFINITY, rate: '5/s' }))
    for (let call = 0; call < 1000; call++) shop.query(call, shop.login(), shop.open())
    const counts = []
    for (const stream of streams) {
      let count = 0
      for await (const _ of stream) count++
      counts.push([count, await stream.ended])
    }
    return { counts, left: session.traces().map(({ view }) => view), report: await session.stop() }
  })
  t.same(result.counts, [
    [100, 'limit'],
    [3, 'limit'],
    [5, 'rate'],
  ])
  t.same(result.left, ['count'])
  t.match(result.report, { count: { total: 1000 }, calls: { events: 108, dropped: 0 } })
})

t.test('queries are listed and cleared, and functions are listed', async (t) => {
  const result = await inProcess(files, async ({ startSession }) => {
    const { query, login, open } = require('./shop.js')
    const session = startSession({ duration: '1h' })
    const first = session.count('shop.js:query')
    session.count('shop.js:login')
    const stream = session.calls('shop.js:open')
    const steps = [
      () => {},
      () => session.clear(first),
      () => session.clear('shop.js:login'),
      () => session.clear(),
    ]
    const listed = steps.map((step) => {
      step()
      query(login(open()))
      return session.traces().length
    })
    return {
      listed,
      reason: await stream.ended,
      functions: session.functions('shop.js:l*/2'),
      ...(await session.stop()),
    }
  })
  t.match(result, { listed: [3, 2, 1, 0], reason: 'cleared', count: { total: 3 }, calls: { events: 3 } })
  t.same(
    result.functions.map(({ name, params }) => `${name}(${params})`),
    ['load(id,ms)', 'later(value,ms)', 'login(user,password)'],
  )
})

t.test('a pattern that cannot fit, or a within that names nothing, gets a warning', async (t) => {
  const warnings = await inProcess(files, async ({ startSession }) => {
    require('./shop.js')
    const session = startSession()
    for (const query of ['shop.js:query(path)', 'shop.js:add(a, b, c)', 'shop.js:load within shop.js:handel'])
      session.count(query)
    return (await session.stop()).count.warnings.join('\n')
  })
  t.match(warnings, /query declares \(path, step\).*end the pattern with \.\.\./)
  t.match(warnings, /add declares \(item, qty\).*cannot match/)
  t.match(warnings, /no function matches "shop.js:handel"\ndid you mean shop.js:handle/)
})

t.test('events of workers and wrapped built-ins arrive, and a short script needs no stop', async (t) => {
  const app = project({
    ...files,
    'worker.js': "require('./shop.js').query('from a worker')",
    'app.js': `
      const session = require('ringtrace').startSession()
      const log = ({ name, thread, args, caller }) => console.log(name, thread > 0, args[0], caller?.name)
      session.calls('shop.js:query', log)
      session.calls("node:fs:existsSync('nothing') -> caller", log)
      new (require('node:worker_threads').Worker)('./worker.js').on('exit', function done() {
        require('node:fs').existsSync('nothing')
      })`,
  })
  t.match(await app.node(['app.js']), {
    stdout: /^query true from a worker undefined\nexistsSync false nothing (\w+\.)?done\n$/,
  })
})

t.test('under overload, events and dropped add up', async (t) => {
  for (const overload of ['wait', 'drop', 'stop']) {
    const { calls } = await inProcess(
      files,
      ({ startSession }, overload) => {
        const session = startSession({ overload })
        session.calls('shop.js:query', () => {}, { limit: Number.POSITIVE_INFINITY })
        for (let call = 0; call < 5000; call++) require('./shop.js').query(call)
        return session.stop()
      },
      { input: overload, env: { RINGTRACE_RING_EVENTS: '16' } },
    )
    t.equal(calls.events + calls.dropped, 5000)
    t.equal(calls.dropped === 0, overload === 'wait')
  }
})

t.test('a guard that meets a getter, or a duration without a unit, gets a warning', async (t) => {
  const warnings = await inProcess(files, async ({ startSession }) => {
    const { query } = require('./shop.js')
    const session = startSession()
    const guards = ['path.headers.host == 1', '$duration > 100', '$duration > 100ms', 'path.plain == 1']
    for (const guard of guards) session.count(`shop.js:query(path, _) when ${guard}`)
    query(Object.defineProperty({}, 'headers', { get: Object }))
    return (await session.stop()).count.warnings
  })
  t.match(warnings.toSorted(), [/headers is behind a getter.*--getters/, /100 is nanoseconds/])
  t.equal(warnings.length, 2)
})

t.test('a secret is hidden when an array pattern or an index leads to it', async (t) => {
  const text = await inProcess(
    { 'auth.js': 'exports.auth = (request, [user, token] = [], [x]) => {}' },
    async ({ startSession }) => {
      const session = startSession()
      const events = []
      session.calls('auth.js:auth(request, ...) -> message(request.rawHeaders[1])', (event) =>
        events.push(event),
      )
      require('./auth.js').auth({ rawHeaders: ['Cookie', 'hunter2'] }, ['ann', 'hunter2'], ['shown'])
      await session.stop()
      return JSON.stringify(events)
    },
  )
  t.match(text, 'shown')
  t.notMatch(text, 'hunter2')
})

t.test('a trace session that only a callback uses is not collected', async (t) => {
  const name = await inProcess(
    files,
    async ({ startSession }) => {
      const seen = new Promise((resolve) => void startSession().calls('shop.js:query', resolve))
      for (let round = 0; round < 3; round++)
        await new Promise((resolve) => setTimeout(resolve, 5, globalThis.gc()))
      require('./shop.js').query()
      return (await seen).name
    },
    { flags: ['--expose-gc'] },
  )
  t.equal(name, 'query')
})

t.test('a guard on exit values gives the stack of the call, however that ends', async (t) => {
  const app = project({
    'ends.js': `function returns() { return 1 }
      function throws() { throw new Error('no') }
      function promises() { return new Promise(setImmediate) }
      async function awaits() { await 0 }
      function caller() { returns(); try { throws() } catch {} promises(); awaits() }
      caller()`,
  })
  const queries = ['returns', 'throws', 'promises', 'awaits'].map(
    (name) => `ends.js:${name} when $duration >= 0 -> stack`,
  )
  const { stdout } = await app.cli(['calls', ...queries, '--json', '--', 'node', 'ends.js'])
  const calls = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .filter(({ type }) => type === 'call')
  t.same(
    calls.map(({ stack }) => stack[0].name),
    Array(4).fill('caller'),
  )
})
