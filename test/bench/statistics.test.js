const t = require('tap')
const fc = require('fast-check')
const { judge, ratioOf, spreadOf } = require('../../dist/bench/statistics.js')

const upTo = (count) => Array.from({ length: count }, (_, at) => at + 1)
const ones = (count) => Array(count).fill(1)

/** Lehmer's generator, in (0, 1). */
function uniform(seed) {
  let state = seed
  return () => {
    state = (state * 48271) % 2147483647
    return state / 2147483647
  }
}

t.test('quartiles interpolate between ranks', async (t) => {
  t.same(spreadOf([100, 2, 1, 3]), { min: 1, q1: 1.75, median: 2.5, q3: 27.25, max: 100 })
})

t.test('intervals have the ranks and confidence of the binomial distribution', async (t) => {
  for (const [count, low, high, confidence] of [
    [1, 1, 1, 0],
    [5, 1, 5, 0.9375],
    [6, 1, 6, 0.96875],
    [12, 3, 10, 0.9614],
    [20, 6, 15, 0.9586],
    [100, 40, 61, 0.9648],
    [1000, 469, 532, 0.9537],
  ]) {
    const ratio = ratioOf(upTo(count), ones(count))
    t.same([ratio.low, ratio.high], [low, high], `${count} pairs`)
    t.ok(Math.abs(ratio.confidence - confidence) < 1e-4, `${ratio.confidence}`)
    t.equal(ratio.verdict === 'too-few-runs', count < 6)
  }
})

t.test('intervals hold the true ratio as often as they say, under skew, outliers and drift', async (t) => {
  const noises = {
    exponential: (next) => 1 - Math.log(next()),
    pareto: (next) => 1 / next(),
    stalls: (next) => 1 + next() / 100 + (next() < 0.2 ? 50 : 0),
  }
  for (const [name, noise] of Object.entries(noises)) {
    const next = uniform(20240607)
    const sample = (scale) => upTo(12).map((drift) => scale * drift * noise(next))
    const ratios = upTo(4000).map(() => ratioOf(sample(1.3), sample(1)))
    const held = ratios.filter(({ low, high }) => low <= 1.3 && high >= 1.3).length / ratios.length
    t.ok(Math.abs(held - ratios[0].confidence) < 0.012, `${name}: ${held}`)
  }
})

t.test('swapping the modes inverts the interval', async (t) => {
  const time = fc.integer({ min: 1, max: 1e9 })
  const property = fc.property(fc.array(fc.tuple(time, time), { minLength: 1, maxLength: 40 }), (pairs) => {
    const [a, b] = [0, 1].map((side) => pairs.map((pair) => pair[side]))
    const [there, back] = [ratioOf(a, b), ratioOf(b, a)]
    return (
      there.low <= there.median && there.median <= there.high && Math.abs(there.low * back.high - 1) < 1e-9
    )
  })
  t.doesNotThrow(() => fc.assert(property, { seed: 1 }))
})

t.test('only a whole interval on one side decides', async (t) => {
  const around = (low, high) => ratioOf([low, low, low, high, high, high], ones(6))
  const ratios = [around(0.8, 0.9), around(0.9, 1.04), around(1.01, 1.2), around(1.06, 1.2)]
  t.same(
    ratios.map((ratio) => `${ratio.verdict} ${judge(ratio, 0.05)}`),
    ['lower within', 'noise within', 'higher undecided', 'higher exceeded'],
  )
})
