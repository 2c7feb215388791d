const t = require('tap')
const { project } = require('../support/run.js')
const { byName, inProcess } = require('../support/script.js')

const files = {
  'cart.js': `
    exports.add = function add(item) { if (item === 'bad') throw new Error('bad'); return item }
    exports.total = function total(then) { return then?.() }
    exports.slowly = async function slowly(promise) { await promise }`,
}

t.test('a trace session reports each view that it has used, and its figures outlive it', async (t) => {
  const { during, stopped, again, state } = await inProcess(files, async ({ startSession }) => {
    const cart = require('./cart.js')
    cart.add(0)
    const session = startSession()
    session.count()
    session.latency('cart.js:add')
    cart.add(1)
    const during = session.read()
    cart.add(2)
    cart.total()
    const stopped = await session.stop({ quantiles: [0.999] })
    cart.add(3)
    return { during, stopped, again: session.read({ quantiles: [0.999] }), state: session.state }
  })
  t.same(Object.keys(stopped), ['count', 'latency'])
  t.equal(during.count.total, 1)
  t.match(stopped.count, { total: 3, matched: 3 })
  t.match(byName(stopped.latency).add, { module: 'cart.js', line: 2, calls: 2, timed: 2, errors: 0 })
  t.equal(byName(stopped.latency).add.quantiles[0].quantile, 0.999)
  t.same(again, stopped)
  t.equal(state, 'stopped')
})

t.test('a reset starts the next period from zero, and loses no call', async (t) => {
  const periods = await inProcess(files, ({ startSession }) => {
    const cart = require('./cart.js')
    const session = startSession()
    session.latency('cart.js:add')
    return [3, 0, 5].map((calls) => {
      for (let call = 0; call < calls; call++) cart.add(call)
      return session.read({ reset: true }).latency
    })
  })
  t.same(
    periods.map(({ total, timed }) => [total, timed]),
    [
      [3, 3],
      [0, 0],
      [5, 5],
    ],
  )
  t.equal(
    byName(periods[2]).add.buckets.reduce((sum, { calls }) => sum + calls, 0),
    5,
  )
})

t.test('a pause leaves out the calls made during it', async (t) => {
  const { report, states } = await inProcess(files, async ({ startSession }) => {
    const cart = require('./cart.js')
    const session = startSession()
    session.time('cart.js:add')
    cart.add(1)
    session.pause()
    const states = [session.state]
    cart.add(2)
    session.count('cart.js:add')
    cart.add(3)
    session.resume()
    cart.add(4)
    return { states: [...states, session.state], report: await session.stop() }
  })
  t.same(states, ['paused', 'running'])
  t.same([report.time.total, report.count.total], [2, 1])
})

t.test('trace sessions do not disturb one another', async (t) => {
  const [first, second] = await inProcess(files, async ({ startSession }) => {
    const cart = require('./cart.js')
    const [first, second] = [startSession(), startSession({ overload: 'drop' })]
    for (const session of [first, second]) for (const view of ['count', 'time', 'latency']) session[view]()
    const work = async () => {
      try {
        cart.total(() => cart.add('bad'))
      } catch {}
      await cart.slowly()
    }
    await work()
    first.read({ reset: true })
    await work()
    first.pause()
    await work()
    await first.stop()
    await work()
    return [first.read(), await second.stop()]
  })
  for (const [report, calls] of [
    [first, 1],
    [second, 4],
  ]) {
    t.equal(report.count.total, 3 * calls)
    for (const view of ['time', 'latency']) {
      const threw = { calls, timed: calls, errors: calls, open: 0 }
      t.match(byName(report[view]), { add: threw, total: threw, slowly: { ...threw, errors: 0 } })
    }
  }
})

t.test('a call that outlives its trace session does not end up in the next one', async (t) => {
  const report = await inProcess(files, async ({ startSession }) => {
    const cart = require('./cart.js')
    const first = startSession()
    first.latency()
    const pending = cart.slowly(new Promise(setImmediate))
    const second = cart.total(() => {
      first.stop()
      const second = startSession()
      second.latency()
      return second
    })
    await pending
    cart.total()
    return (await second.stop()).latency
  })
  t.match(report, { total: 1, timed: 1, open: 0, recursive: 0 })
})

t.test('a trace session stops when disposed of, timed out or collected', async (t) => {
  const result = await inProcess(
    files,
    async ({ startSession }) => {
      const cart = require('./cart.js')
      const armed = () =>
        Object.getOwnPropertyNames(globalThis).some((name) => /^__ringtrace/.test(name) && globalThis[name])
      const until = async (done) => {
        while (!done()) {
          globalThis.gc()
          await new Promise((resolve) => setTimeout(resolve, 5))
        }
      }
      const disposed = startSession()
      disposed.count()
      cart.add(1)
      const before = armed()
      disposed[Symbol.dispose]()
      const after = armed()

      const timed = startSession({ duration: '20ms' })
      timed.count()
      cart.add(1)
      await until(() => timed.state === 'stopped')
      cart.add(2)

      startSession({ duration: '1h' }).count()
      const abandoned = armed()
      await until(() => !armed())
      return {
        before,
        after,
        abandoned,
        totals: [disposed, timed].map((session) => session.read().count.total),
      }
    },
    { flags: ['--expose-gc'] },
  )
  t.same(result, { before: true, after: false, abandoned: true, totals: [1, 1] })
})

t.test('drain gives each timed call once, and counts what did not fit', async (t) => {
  const { batches, now } = await inProcess(files, async ({ startSession }) => {
    const cart = require('./cart.js')
    const session = startSession({ maxEvents: 3 })
    session.latency('cart.js:add')
    try {
      cart.add('bad')
    } catch {}
    const batches = [session.drain()]
    for (let call = 0; call < 5; call++) cart.add(call)
    await session.stop()
    return { batches: [...batches, session.drain(), session.drain()], now: Date.now() }
  })
  t.match(batches[0].events[0], {
    view: 'latency',
    module: 'cart.js',
    name: 'add',
    thread: 0,
    weight: 1,
    failed: true,
  })
  t.ok(Math.abs(batches[0].events[0].timeNs / 1e6 - now) < 60_000)
  t.same(
    batches.map(({ events, dropped }) => [events.length, dropped]),
    [
      [1, 0],
      [3, 2],
      [0, 0],
    ],
  )
})

t.test('after a stop, reading works and every change is refused', async (t) => {
  const outcomes = await inProcess(files, async ({ startSession }) => {
    const session = startSession()
    await session.stop()
    const calls = {
      count: [],
      time: [],
      latency: [],
      pause: [],
      resume: [],
      addThreads: [1],
      removeThreads: [1],
    }
    const attempt = async ([method, args]) => {
      await session[method](...args)
      return 'works'
    }
    const entries = Object.entries({ ...calls, read: [], drain: [], stop: [] })
    return Promise.all(entries.map((entry) => attempt(entry).catch((error) => error.message)))
  })
  t.same(outcomes, [
    ...Array(7).fill('the trace session has stopped; start another'),
    'works',
    'works',
    'works',
  ])
})

t.test('bad input names its cause, and costs no figures', async (t) => {
  const { messages, total } = await inProcess(files, async ({ startSession }) => {
    const session = startSession()
    session.count()
    require('./cart.js').add(1)
    const attempts = [
      () => startSession({ duraton: 1 }),
      () => startSession({ duration: '30' }),
      () => startSession({ duration: '1000h' }),
      () => startSession({ overload: 'block' }),
      () => startSession({ budget: '0%' }),
      () => startSession({ threads: ['main'] }),
      () => startSession({ maxEvents: -1 }),
      () => session.count(7),
      () => session.count(':add'),
      () => session.read({ reset: true, quantiles: [99] }),
      () => session.stop({ top: 0 }),
    ]
    const messages = []
    for (const attempt of attempts)
      await (async () => attempt())().catch((error) => messages.push(error.message))
    return { messages, total: session.read().count.total }
  })
  const causes = [
    /"duraton"/,
    /duration.*unit/,
    /24 days/,
    /overload.*"block"/,
    /budget/,
    /threads/,
    /maxEvents/,
  ]
  t.match(messages, [...causes, /string/, /module/, /quantiles/, /top/])
  t.equal(total, 1)
})

t.test('trace gives the result with the report, and disarms after a throw', async (t) => {
  const { plain, waited, thrown } = await inProcess(files, async ({ trace }) => {
    const cart = require('./cart.js')
    const first = trace(() => cart.add(7))
    cart.add(8)
    return {
      plain: await first,
      waited: await trace(() => cart.slowly().then(() => cart.add(9)), {
        count: ['cart.js:add', 'cart.js:slowly'],
      }),
      thrown: await trace(() => cart.add('bad')).catch((error) => error.message),
    }
  })
  t.match(plain, { result: 7, report: { time: { total: 1 } } })
  t.match(waited, { result: 9, report: { count: { total: 2 } } })
  t.equal(thrown, 'bad')
})

t.test('import works, and without the preload it weaves what is loaded afterwards', async (t) => {
  const app = project({
    ...files,
    'app.mjs': `
      import { startSession } from 'ringtrace'
      const session = startSession()
      session.count('*:add')
      ;(await import('./cart.js')).add(1)
      ;(await import('./other.mjs')).add(1)
      console.log(JSON.stringify(await session.stop()))`,
    'other.mjs': 'export function add() {}',
  })
  t.equal((await app.json(['app.mjs'])).count.total, 2)
})
