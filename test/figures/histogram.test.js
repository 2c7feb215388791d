const t = require('tap')
const fc = require('fast-check')
const { createHistogram } = require('node:perf_hooks')
const { SPIN, inProcess } = require('../support/script.js')

const QUANTILES = [0.01, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999]
const HOUR_NS = 3600e9

function agreesWithNode(t, entry, durations) {
  const reference = createHistogram({ figures: 4 })
  // A call can fall within one step of the clock, and Node refuses a zero.
  for (const ns of durations) reference.record(Math.max(ns, 1))
  const hasZero = durations.includes(0)
  const near = (ours, theirs) => Math.abs((hasZero && ours === 0 ? 1 : ours) - theirs) <= 0.01 * theirs
  const sorted = durations.toSorted((a, b) => a - b)
  t.same([entry.timed, entry.minNs, entry.maxNs], [durations.length, sorted[0], sorted.at(-1)])
  t.ok(Math.abs(entry.meanNs - reference.mean) <= 1 + reference.mean / 1000, 'mean')
  t.ok(Math.abs(entry.sdNs - reference.stddev) <= 1 + reference.max / 1000, 'sd')
  t.same(
    entry.quantiles.filter(({ quantile, ns }) => !near(ns, reference.percentile(quantile * 100))),
    [],
  )
}

t.test("real calls give the figures of Node's histogram", async (t) => {
  const { report, events } = await inProcess(
    { 'work.js': `${SPIN}; exports.work = function work(call) { if (call % 10 === 0) spin(call / 1e5) }` },
    async ({ startSession }, quantiles) => {
      const session = startSession({ overload: 'wait' })
      session.latency('work.js:work')
      for (let call = 0; call < 4000; call++) require('./work.js').work(call)
      return { report: await session.stop({ quantiles }), ...session.drain() }
    },
    { input: QUANTILES },
  )
  agreesWithNode(
    t,
    report.latency.functions[0],
    events.map(({ durationNs }) => durationNs),
  )
})

/** No test can wait an hour, so this puts records into the ring as a probe does, with ticks of 1 ns. */
function reportsOf(lists) {
  return inProcess(
    { 'work.js': 'exports.work = function work() {}' },
    ({ startSession }, { lists, quantiles }) => {
      const probe = (file) =>
        require(require('node:path').join(require.resolve('ringtrace'), '../probe', file))
      const { SuspendingCall } = probe('suspending-call.js')
      const session = startSession({ overload: 'wait' })
      session.latency('work.js')
      require('./work.js')
      const tap = probe('tap.js').Tap.at(1)
      const latencyCall = 12
      return lists.map((durations) => {
        for (const ns of durations) {
          const call = new SuspendingCall(
            tap,
            'async',
            probe('stack.js').enter(tap.cell, latencyCall, latencyCall),
          )
          call.suspend()
          call.settled(false, undefined, call.start + ns)
        }
        return session.read({ reset: true, quantiles }).latency.functions[0]
      })
    },
    { input: { lists, quantiles: QUANTILES }, env: { RINGTRACE_CLOCK: 'monotonic' } },
  )
}

t.test("from 1 ns to an hour, quantiles are within 1% of Node's", async (t) => {
  const duration = fc.integer({ min: 0, max: 1e6 }).map((step) => Math.round(HOUR_NS ** (step / 1e6)))
  // 1,000 values, so that every quantile falls on a whole rank, where all definitions agree.
  const lists = fc.sample(fc.array(fc.noBias(duration), { minLength: 1000, maxLength: 1000 }), {
    seed: 7,
    numRuns: 12,
  })
  for (const [at, entry] of (await reportsOf(lists)).entries()) agreesWithNode(t, entry, lists[at])
})

t.test('zero, and far more than an hour, are counted and exact', async (t) => {
  const [entry] = await reportsOf([[0, 0, 1, 1000 * HOUR_NS + 1]])
  t.match(entry, { timed: 4, minNs: 0, p50Ns: 0, maxNs: 1000 * HOUR_NS + 1 })
})
