const t = require('tap')
const { MB, MIN_ROUNDS, judgeGrowth } = require('./growth.js')

const FLAT = { resident: 90 * MB, heap: 8 * MB, descriptors: 25, threads: 12 }

function leaking(rounds, measure, extra) {
  const readings = Array.from({ length: rounds }, (_, at) => ({
    ...FLAT,
    [measure]: FLAT[measure] + extra(at),
  }))
  return judgeGrowth(readings).flatMap((row) => (row.leaks ? [row.measure] : []))
}

t.test('the soak finds a slow leak in a long run, and a fast one in the shortest', async (t) => {
  const perRound = { resident: MB / 3, heap: MB / 30, descriptors: 0.1, threads: 0.1 }
  for (const [measure, step] of Object.entries(perRound)) {
    const slow = (at) => at * step
    const fast = (at) => 100 * slow(at)
    t.same(leaking(200, measure, slow), [measure])
    t.same(leaking(MIN_ROUNDS, measure, fast), [measure])
  }
})

t.test('the soak takes neither a warm-up nor peaks for a leak', async (t) => {
  const warmUp = (at) => Math.min(at, 4) * 50 * MB
  const peaks = (at) => (at % 2) * at * 50 * MB
  for (const rounds of [MIN_ROUNDS, 200]) {
    for (const noise of [warmUp, peaks]) t.same(leaking(rounds, 'resident', noise), [])
  }
})
