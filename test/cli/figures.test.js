// The report builders against durations that are known exactly, which no real clock can give.
const assert = require('node:assert/strict')
const fc = require('fast-check')
const t = require('tap')
const { countReport } = require('../../dist/views/count.js')
const { foldSnapshots } = require('../../dist/views/fold.js')
const { latencyReport } = require('../../dist/views/latency.js')
const { histogramLines } = require('../../dist/views/text/histogram.js')
const { PLAIN } = require('../../dist/views/text/style.js')
const { formatNs } = require('../../dist/views/text/units.js')
const { timeReport } = require('../../dist/views/time.js')

const holds = (t, ...property) => t.doesNotThrow(() => fc.assert(fc.property(...property), { seed: 1 }))
const sum = (values) => values.reduce((a, b) => a + b, 0)
const near = (got, wanted, share) =>
  assert.ok(Math.abs(got - wanted) <= wanted * share + 0.01, `${got} ≉ ${wanted}`)
const duration = fc.tuple(fc.nat(3600), fc.nat(9)).map(([digits, power]) => digits * 10 ** power)

function distributionOf(values) {
  const mean = sum(values) / values.length || 0
  const buckets = new Map()
  for (const value of values.toSorted((a, b) => a - b)) {
    const rounded = Number(value.toPrecision(3))
    buckets.set(rounded, (buckets.get(rounded) ?? 0) + 1)
  }
  const [min, max] = values.length > 0 ? [Math.min(...values), Math.max(...values)] : [0, 0]
  const m2 = sum(values.map((value) => (value - mean) ** 2))
  return { weight: values.length, min, max, mean, m2, buckets: [...buckets] }
}

function row(view, figures, place) {
  const none = {
    errors: 0,
    timed: 0,
    sampledOut: 0,
    dropped: 0,
    recursive: 0,
    open: 0,
    selfNs: 0,
    totalNs: 0,
  }
  return {
    label: { view, module: 'a.js', name: 'f', line: 1, column: 1, ...place },
    thread: 0,
    ...none,
    ...figures,
  }
}

function snapshot(rows, rest) {
  return {
    pid: 1,
    elapsedNs: 1,
    clock: 'monotonic',
    overloaded: false,
    pendingThreads: [],
    rows,
    notes: [],
    ...rest,
  }
}

/** With one dropped call, so that a process that timed nothing still has a row. */
const latencyOf = (values) =>
  snapshot([
    row('latency', {
      calls: values.length + 1,
      timed: values.length,
      dropped: 1,
      histogram: distributionOf(values),
    }),
  ])

t.test(
  'merged figures are those of all the calls, however they are split, and empty parts too',
  async (t) => {
    const parts = fc.array(fc.array(duration), { minLength: 1 }).filter((parts) => parts.flat().length > 0)
    holds(t, parts, fc.integer({ min: 1, max: 100 }), fc.boolean(), (parts, percent, fold) => {
      const all = parts.flat().sort((a, b) => a - b)
      const whole = distributionOf(all)
      const snapshots = parts.map(latencyOf)
      const before = structuredClone(snapshots)
      const given = fold ? [snapshots.reduce(foldSnapshots)] : snapshots
      const [entry] = latencyReport(given, { quantiles: [percent / 100] }).functions
      assert.deepEqual(snapshots, before)
      assert.deepEqual([entry.timed, entry.dropped], [all.length, parts.length])
      assert.deepEqual([entry.minNs, entry.maxNs], [whole.min, whole.max])
      assert.equal(sum(entry.buckets.map(({ calls }) => calls)), all.length)
      near(entry.meanNs, whole.mean, 1e-9)
      near(entry.sdNs, Math.sqrt(whole.m2 / all.length), 1e-6)
      const [{ ns }] = entry.quantiles
      near(ns, all[Math.ceil((percent * all.length) / 100) - 1], 0.01)
      assert.ok(ns >= whole.min && ns <= whole.max)
    })
  },
)

t.test('a drawn histogram holds every call in a few rows, and marks even the rarest', async (t) => {
  holds(t, fc.array(duration, { minLength: 1 }), fc.integer({ min: 1, max: 80 }), (values, width) => {
    const { buckets } = latencyReport([latencyOf(values)]).functions[0]
    buckets[0].calls += 1e9
    const lines = histogramLines({ buckets }, width, PLAIN)
    const counts = lines.map((line) => /([\d,]+) +\S+% {2}[█-▏]+$/.exec(line)?.[1].replaceAll(',', '') ?? 0)
    assert.equal(sum(counts.map(Number)), values.length + 1e9)
    assert.ok(lines.length <= 14 && lines[0].endsWith(` ${'█'.repeat(width)}`))
  })
})

t.test('times are written to three digits, also where they round up to the next unit', async (t) => {
  const written = [0, 999.4, 999.6, 9996, 99_960, 1_234_567, 59e9, 3600e9].map(formatNs)
  t.same(written, ['0 ns', '999 ns', '1.00 µs', '10.0 µs', '100 µs', '1.23 ms', '59.0 s', '3,600 s'])
})

t.test('time per call leaves out dropped calls, and no time is negative', async (t) => {
  const lossy = row('time', { calls: 10, timed: 1, sampledOut: 3, dropped: 6, selfNs: 400, totalNs: 800 })
  const tiny = row('time', { calls: 1, timed: 1, selfNs: -3, totalNs: -2 }, { column: 9 })
  t.has(timeReport([snapshot([tiny, lossy])]).functions, [
    { selfPerCallNs: 100, totalPerCallNs: 200, share: 1, estimated: true },
    { selfNs: 0, totalNs: 0, share: 0, estimated: false },
  ])
})

t.test('a report takes only the rows and matches of its view, and a module once', async (t) => {
  const matched = (view, module, functions) => ({ type: 'matched', view, module, functions, traces: [1] })
  const rows = [
    row('count', { calls: 2 }),
    row('time', { calls: 30 }),
    row('count', { calls: 0 }, { line: 2 }),
  ]
  const snapshots = [
    snapshot(rows, { notes: [matched('count', 'a.js', 3), matched('time', 'a.js', 50)], overloaded: true }),
    snapshot(rows, { notes: [matched('count', 'a.js', 2), matched('count', 'b.js', 1)], elapsedNs: 7 }),
  ]
  t.has(countReport(snapshots), { total: 4, matched: 4, called: 1, elapsedNs: 7, overloaded: true })
})

t.test('a bad option is refused by name, even when there is nothing to report', async (t) => {
  const cases = [
    [countReport, { top: 0 }],
    [countReport, { minCalls: '3' }],
    [countReport, { module: ['a.js', 3] }],
    [timeReport, { sort: 'toString' }],
    [timeReport, { minTime: -1 }],
    [timeReport, { perThread: 'yes' }],
    [latencyReport, { quantiles: [99] }],
    [latencyReport, { quantiles: 0.5 }],
  ]
  for (const [build, options] of cases) {
    t.throws(() => build([], options), new RegExp(`expected ${Object.keys(options)} to be`))
  }
  t.throws(() => countReport([], null), /expected options to be an object/)
})
