const t = require('tap')
const { project } = require('../support/run.js')
const { SPIN, byName, inProcess } = require('../support/script.js')

const hot = {
  'hot.js': `
    function step(value) { return value + 1 }
    function rare() {}
    async function waits() { await 0; await 0 }
    exports.loop = (calls) => { for (let call = 0; call < calls; call = step(call)) if (call % 1e6 === 0) rare() }
    exports.waits = waits`,
}
const TINY_RING = { RINGTRACE_RING_EVENTS: '16' }

t.test('100 million calls in one loop are all timed, in flat memory', async (t) => {
  const app = project({
    ...hot,
    'app.js': `
      const memory = [1e7, 9e7].map((calls) => { require('./hot.js').loop(calls); return process.memoryUsage.rss() })
      console.log(JSON.stringify(memory))`,
  })
  const untraced = await app.json(['app.js'])
  const { stdout } = await app.cli(['latency', 'hot.js:step', '--json', '--', 'node', 'app.js'])
  const [memory, report] = stdout.trim().split('\n').map(JSON.parse)
  t.match(report.functions[0], { calls: 1e8, timed: 1e8, sampledOut: 0, dropped: 0, open: 0 })
  t.ok(memory[1] - memory[0] < 2e6, `grew by ${memory[1] - memory[0]} bytes`)
  t.ok(memory[1] - untraced[1] < 32e6, `added ${memory[1] - untraced[1]} bytes`)
})

for (const overload of ['wait', 'sample', 'drop', 'stop']) {
  t.test(`under ${overload}, every call is accounted for when the ring overflows`, async (t) => {
    const app = project({
      ...hot,
      'app.js': `
        const { loop, waits } = require('./hot.js')
        Promise.all(Array.from({ length: 20000 }, waits)).then(() => loop(200000))`,
    })
    for (const view of ['latency', 'time']) {
      const args = [view, 'hot.js', '--overload', overload, '--', 'node', 'app.js']
      const report = await app.report(args, { env: TINY_RING })
      const { step, waits } = byName(report)
      t.same([step.calls, waits.calls], [200000, 20000])
      for (const entry of report.functions)
        t.equal(entry.timed + entry.sampledOut + entry.dropped, entry.calls)
      t.equal(report.dropped === 0, overload === 'wait')
      if (overload !== 'sample') t.equal(report.sampledOut, 0)
      t.equal(report.overloaded, overload === 'stop')
    }
  })
}

t.test('stop times nothing more until it is resumed, and spares other trace sessions', async (t) => {
  const { periods, lossless } = await inProcess(
    hot,
    ({ startSession }) => {
      const { loop } = require('./hot.js')
      const sessions = [startSession({ overload: 'wait' }), startSession({ overload: 'stop' })]
      sessions[1].latency('hot.js:step')
      const period = (calls) => {
        loop(calls)
        const { overloaded, timed, dropped } = sessions[1].read({ reset: true }).latency
        return { overloaded, timed, dropped }
      }
      const periods = [period(1e6)]
      sessions[0].latency('hot.js:step')
      periods.push(period(5))
      sessions[1].resume()
      return { periods: [...periods, period(5)], lossless: sessions[0].read().latency.timed }
    },
    { env: TINY_RING },
  )
  t.equal(periods[0].overloaded, true)
  t.same(periods.slice(1), [
    { overloaded: true, timed: 0, dropped: 5 },
    { overloaded: false, timed: 5, dropped: 0 },
  ])
  t.equal(lossless, 10)
})

t.test('sample thins out a hot function, keeps a rare one whole, and recovers', async (t) => {
  const [busy, calm] = await inProcess(hot, async ({ startSession }) => {
    const { loop } = require('./hot.js')
    const session = startSession()
    session.latency('hot.js')
    loop(5e7)
    const busy = session.read({ reset: true }).latency
    for (;;) {
      await new Promise((resolve) => setTimeout(resolve, 50))
      loop(100)
      const calm = session.read({ reset: true }).latency
      if (calm.sampledOut === 0) return [busy, calm]
    }
  })
  const { step, rare } = byName(busy)
  t.equal(step.calls, 5e7)
  t.ok(step.sampledOut > 0.8 * step.calls)
  t.match(rare, { calls: 50, sampledOut: 0 })
  t.equal(byName(calm).step.timed, 100)
})

t.test('quantiles stay unbiased as the sampling rate changes', async (t) => {
  // Slow calls are one in 2,000, but are made while nothing is sampled out: unweighted, they would be the p99.
  const entry = await inProcess(
    { 'work.js': `${SPIN}; exports.work = function work(ms) { if (ms) spin(ms) }` },
    async ({ startSession }) => {
      const { work } = require('./work.js')
      const session = startSession({ budget: '0.5%' })
      session.latency('work.js:work')
      for (let call = 0; call < 10_000; call++) work(0.02)
      for (let call = 0; call < 20_000_000; call++) work(0)
      return (await session.stop()).latency.functions[0]
    },
  )
  const weight = (buckets) => buckets.reduce((sum, { calls }) => sum + calls, 0)
  t.ok(entry.sampledOut > entry.calls / 2)
  t.ok(entry.p99Ns < 20_000)
  t.ok(Math.abs(weight(entry.buckets) / (entry.calls - entry.dropped) - 1) < 0.25)
})
