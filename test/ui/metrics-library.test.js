const fc = require('fast-check')
const t = require('tap')
const { Metrics } = require('../../dist/views/metrics.js')
const { metricsText } = require('../../dist/views/metrics-text.js')
const { SPIN, inProcess } = require('../support/script.js')
const { checkWithPromtool, faultsOf, needsPromtool, samplesOf, sumOf } = require('./promtool.js')

const KEYS = ['a"b', 'c\\d', 'e\nf', '\ud800', '\udc00', '', '😀']
const FILES = {
  'app.js': `${SPIN}
    exports.slow = (ms) => spin(ms)
    exports.keyed = (key) => { if (key === '') throw new Error('empty') }
    exports.twins = [function twin() {}, function twin() {}]
    exports.hot = (n) => n`,
}

const scrapes = inProcess(
  FILES,
  async ({ startSession }, keys) => {
    const app = require('./app.js')
    const session = startSession({ overload: 'wait' })
    session.latency('app.js:slow')
    session.latency('app.js:keyed', { by: 'key' })
    session.time('app.js:slow')
    session.count('app.js:twin')
    session.values('app.js:hot', { by: 'n' })
    session.gc()
    const round = () => {
      app.slow(3)
      for (const key of keys) {
        try {
          app.keyed(key)
        } catch {}
      }
      for (const twin of app.twins) twin()
      for (const n of [-4, 2, 7, 'text']) app.hot(n)
      gc()
    }
    round()
    session.read({ reset: true })
    const texts = [session.metrics()]
    round()
    texts.push(session.metrics())
    session.read({ reset: true })
    round()
    await session.stop()
    texts.push(session.metrics())
    session.read({ reset: true })
    return [...texts, session.metrics()]
  },
  { input: KEYS, flags: ['--expose-gc'] },
)

t.test('metrics() gives every view, and its counters outlast resets and the stop', async (t) => {
  const texts = await scrapes
  const across = (name, labels) => texts.map((text) => sumOf(text, name, labels))
  t.same(across('calls_total', { view: 'latency', function: 'slow' }), [1, 2, 3, 3])
  t.same(across('call_duration_seconds_bucket', { function: 'slow', le: '0.0025' }), [0, 0, 0, 0])
  t.same(across('call_duration_seconds_bucket', { function: 'slow', le: '100' }), [1, 2, 3, 3])
  t.same(across('errors_total', { function: 'keyed' }), [1, 2, 3, 3])
  t.same(across('value_bucket', { le: '2' }), [2, 4, 6, 6])
  t.same(across('calls_total', { view: 'values', key: 'text' }), [1, 2, 3, 3])
  const last = texts[3]
  t.equal(Math.round(sumOf(last, 'value_sum')), 15)
  for (const name of ['self_seconds_total', 'total_seconds_total', 'call_duration_seconds_sum']) {
    const seconds = sumOf(last, name, { function: 'slow' })
    t.ok(seconds > 0.008 && seconds < 60, `${name} is in seconds`)
  }
  t.ok(sumOf(last, 'gc_pause_seconds_count', { kind: 'mark-compact' }) >= 3)
  t.equal(samplesOf(last).filter(({ labels }) => labels.function === 'twin').length, 2)
  for (const key of ['a"b', 'c\\d', 'e\nf', '😀']) t.equal(sumOf(last, 'calls_total', { key }), 3)
  t.same(texts.flatMap(faultsOf), [])
})

t.test('promtool accepts metrics()', needsPromtool, async (t) => checkWithPromtool(t, (await scrapes)[3]))

t.test('sampled calls are scaled up, and series past the bound go to (other)', async (t) => {
  const many = Array.from({ length: 600 }, (_, at) => `exports.f${at} = () => {}`).join('\n')
  const text = await inProcess({ ...FILES, 'many.js': many }, ({ startSession }) => {
    const { hot } = require('./app.js')
    const session = startSession({ overload: 'sample', budget: 0.001 })
    session.count('many.js')
    session.latency('app.js:hot')
    for (const one of Object.values(require('./many.js'))) one()
    while (session.read().latency.sampledOut < 1e6) for (let n = 0; n < 1e6; n++) hot(n)
    return session.metrics()
  })
  t.equal(sumOf(text, 'calls_total', { view: 'count' }), 600)
  t.equal(sumOf(text, 'calls_total', { function: '(other)' }), 100)
  const [calls, sampledOut] = ['calls_total', 'sampled_out_total'].map((name) =>
    sumOf(text, name, { function: 'hot' }),
  )
  const count = sumOf(text, 'call_duration_seconds_count')
  t.ok(count > calls - sampledOut && Math.abs(count / calls - 1) < 0.25, `${count} stands for ${calls}`)
})

t.test('whatever the labels and times, series are unique, lose no call, and never fall', async (t) => {
  const text = fc.string({
    unit: fc.constantFrom('\\', '"', '\n', 'n', '\ud800', '\udc00', '\ufffd'),
    maxLength: 2,
  })
  const row = fc.record({
    label: fc.record({
      view: fc.constant('time'),
      module: text,
      name: text,
      line: fc.nat(1),
      column: fc.nat(0),
    }),
    ...Object.fromEntries(['calls', 'errors', 'sampledOut', 'dropped'].map((field) => [field, fc.nat(9)])),
    selfNs: fc.integer(),
    totalNs: fc.integer(),
  })
  const property = fc.property(fc.array(fc.array(row)), (readings) => {
    const metrics = new Metrics()
    const before = new Map()
    let calls = 0
    return readings.every((rows) => {
      metrics.bank([{ rows }])
      for (const one of rows) calls += one.calls
      const sent = Buffer.from(metricsText(metrics.series())).toString()
      const rose = samplesOf(sent).every(
        ({ id, value }) => value >= (before.get(id) ?? 0) && before.set(id, value),
      )
      return rose && faultsOf(sent).length === 0 && sumOf(sent, 'calls_total') === calls
    })
  })
  t.doesNotThrow(() => fc.assert(property, { seed: 8, numRuns: 50 }))
})
