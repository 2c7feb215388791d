// Durations are checked against what the program itself measured, so a slow machine changes nothing.
const t = require('tap')
const { project } = require('../support/run.js')
const { SPIN, byName, inProcess } = require('../support/script.js')

const MS = 1e6

for (const clock of ['auto', 'monotonic']) {
  t.test(`self time leaves out traced callees and suspension, by the ${clock} clock`, async (t) => {
    const { report, spans } = await inProcess(
      {
        'work.js': `${SPIN}
          function inner() { spin(20) }
          function outer() { spin(10); inner() }
          async function waits() { spin(10); await new Promise((resolve) => setTimeout(resolve, 50)); spin(10) }
          function* yields() { spin(5); yield; spin(5) }
          module.exports = { outer, waits, yields, spin }`,
      },
      async ({ startSession }) => {
        const { outer, waits, yields, spin } = require('./work.js')
        const session = startSession()
        for (const name of ['inner', 'outer', 'waits', 'yields']) session.time(`work.js:${name}`)
        // Its own callee is no concern of the first trace session's.
        const other = startSession()
        other.time('work.js:spin')
        const spans = {}
        const consume = () => {
          for (const _ of yields()) spin(40)
        }
        for (const work of [outer, waits, consume]) {
          const start = performance.now()
          await work()
          spans[work.name] = (performance.now() - start) * 1e6
        }
        return { spans, report: (await session.stop()).time }
      },
      { env: { RINGTRACE_CLOCK: clock } },
    )
    const { inner, outer, waits, yields } = byName(report)
    const within = (value, least, most) =>
      t.ok(value > least * 0.99 && value < most * 1.01, `${least} < ${value} < ${most}`)
    within(inner.selfNs, 20 * MS, spans.outer - 10 * MS)
    within(outer.selfNs, 10 * MS, spans.outer - 20 * MS)
    within(outer.totalNs, outer.selfNs + inner.selfNs, outer.selfNs + inner.selfNs)
    within(waits.selfNs, 20 * MS, spans.waits - 35 * MS)
    within(waits.totalNs, 55 * MS, spans.waits)
    within(yields.totalNs, 10 * MS, spans.consume - 40 * MS)
  })
}

const calls = {
  'calls.js': `${SPIN}
    const tick = (ms) => new Promise((resolve) => setTimeout(resolve, ms))
    function fib(n) { return n < 2 ? n : fib(n - 1) + fib(n - 2) }
    async function walk(n) { await tick(1); if (n > 0) await walk(n - 1) }
    async function waits(ms) { await tick(ms) }
    async function adopts(ms) { return tick(ms) }
    async function rejects() { await tick(1); throw new Error('late') }
    async function passesOn() { return rejects() }
    function throws() { JSON.parse('{') }
    function overflows() { overflows() }
    function runs(work) { return work() }
    module.exports = { fib, walk, waits, adopts, passesOn, throws, overflows, runs, spin }`,
}

t.test('only the outermost of recursive calls is timed, unless asked', async (t) => {
  const app = project({ ...calls, 'app.js': "const { fib, walk } = require('./calls.js'); fib(10); walk(3)" })
  const run = async (...flags) => byName(await app.report(['latency', ...flags, '--', 'node', 'app.js']))
  t.match(await run(), {
    fib: { calls: 177, timed: 1, recursive: 176 },
    walk: { calls: 4, timed: 1, recursive: 3 },
  })
  t.match(await run('--recursive'), { fib: { calls: 177, timed: 177 }, walk: { calls: 4, timed: 4 } })
  const { fib } = byName(await app.report(['time', '--', 'node', 'app.js']))
  t.ok(Math.abs(fib.totalNs - fib.selfNs) <= 1, 'total time counts nested calls once')
})

t.test('an async function lasts until it settles, and overlap is not recursion', async (t) => {
  const report = await inProcess(calls, async ({ startSession }) => {
    const { waits, adopts, passesOn, throws } = require('./calls.js')
    const session = startSession()
    session.latency()
    await Promise.allSettled([waits(60), waits(10), adopts(30), passesOn(), (async () => throws())()])
    return (await session.stop()).latency
  })
  const { waits, adopts, ...failing } = byName(report)
  t.match(waits, { calls: 2, timed: 2, errors: 0 })
  t.ok(waits.maxNs > 50 * MS && waits.minNs > 5 * MS && adopts.minNs > 20 * MS)
  for (const name of ['rejects', 'passesOn', 'throws'])
    t.match(failing[name], { calls: 1, timed: 1, errors: 1 })
})

t.test('a stack overflow or a terminated script leaves later figures right', async (t) => {
  const [overflowed, later] = await inProcess(calls, async ({ startSession }) => {
    const { overflows, runs } = require('./calls.js')
    const session = startSession({ overload: 'wait' })
    session.latency('calls.js:overflows')
    session.latency('calls.js:runs')
    for (let round = 0; round < 3; round++) await (async () => overflows())().catch(() => {})
    const overflowed = session.read().latency
    const forever = () => runs(() => require('./calls.js').spin(1e9))
    await (async () =>
      require('node:vm').runInNewContext('forever()', { forever }, { timeout: 200 }))().catch(() => {})
    while (session.read().latency.open > 0) await new Promise((resolve) => setTimeout(resolve, 50))
    session.read({ reset: true })
    runs(() => {})
    return [overflowed, session.read().latency]
  })
  t.match(overflowed, { timed: 3, open: 0 })
  t.match(later, { total: 1, timed: 1, recursive: 0 })
})

t.test('a call that is still running at exit has its time so far', async (t) => {
  const app = project({
    'app.js': `${SPIN}; function inner() { spin(10) } function main() { spin(10); inner(); process.exit() } main()`,
  })
  const { main } = byName(await app.report(['time', 'app.js:main', 'app.js:inner', '--', 'node', 'app.js']))
  t.match(main, { calls: 1, open: 1 })
  t.ok(main.selfNs > 9.9 * MS && main.totalNs - main.selfNs > 9.9 * MS)
})

t.test('probes call nothing that the program can replace', async (t) => {
  const reports = await inProcess(
    {
      ...calls,
      'polyfills.js': `
        const { apply } = Reflect
        const places = [[Array.prototype, Symbol.iterator], [Array.prototype, 'push'], [Array.prototype, 'map'],
          [WeakMap.prototype, 'get'], [WeakMap.prototype, 'has'], [WeakMap.prototype, 'set'], [Reflect, 'apply'], [Math, 'imul']]
        const originals = places.map(([object, key]) => object[key])
        exports.during = (work) => {
          for (let at = 0; at < places.length; at++) {
            places[at][0][places[at][1]] = function polyfill() { return apply(originals[at], this, arguments) }
          }
          work()
          for (let at = 0; at < places.length; at++) places[at][0][places[at][1]] = originals[at]
        }`,
    },
    async ({ startSession }) => {
      const { runs, passesOn } = require('./calls.js')
      const { during } = require('./polyfills.js')
      const session = startSession()
      for (const view of ['count', 'time', 'latency']) session[view]()
      const pending = new Promise(() => {})
      runs(() => pending)
      during(() => runs(() => pending))
      await passesOn().catch(() => {})
      return Object.values(await session.stop())
    },
  )
  for (const report of reports) t.same([byName(report).runs.calls, byName(report).polyfill], [2, undefined])
})
