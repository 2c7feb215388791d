const t = require('tap')
const fc = require('fast-check')
const { Histogram } = require('../../dist/recording/replay/histogram.js')
const { project } = require('../support/run.js')
const { programs } = require('./views-programs.js')

const byName = ({ functions }) => Object.fromEntries(functions.map((entry) => [entry.name, entry]))

/** Enough calls for several chunks. It prints the report of the trace session that recorded them. */
const RECORDS_ITSELF = `
const session = require('ringtrace').startSession({ overload: process.argv[1], record: { out: process.argv[1] } })
session.time('work.js')
const work = require('./src/work.js')
;(async () => {
  for (let round = 0; round < 20; round++) {
    work.fib(19)
    await Promise.all([work.load(2), work.load(1), work.refuse(round).catch(() => {})])
    for (const _ of work.pairs(3));
  }
  work.outer()
  console.log(JSON.stringify((await session.stop()).time))
})()`

const { dir, json, report, record, lines } = programs()

for (const overload of ['wait', 'sample']) {
  t.test(`time from a recording is what its own trace session reported, under ${overload}`, async (t) => {
    const live = byName(await json(['-e', RECORDS_ITSELF, overload]))
    const replayed = byName(await report(['time', '--from', overload]))
    t.strictSame(Object.keys(replayed).sort(), Object.keys(live).sort())
    const calls = Object.values(live).reduce((sum, entry) => sum + entry.calls, 0)
    for (const [name, { selfNs, totalNs, share, selfPerCallNs, totalPerCallNs, ...counts }] of Object.entries(
      live,
    )) {
      t.has(replayed[name], counts, name)
      // A span's time is kept in whole nanoseconds.
      t.ok(
        Math.abs(replayed[name].selfNs - selfNs) <= 2 * calls,
        `self: ${replayed[name].selfNs} and ${selfNs}`,
      )
      t.ok(
        Math.abs(replayed[name].totalNs - totalNs) <= 2 * calls,
        `total: ${replayed[name].totalNs} and ${totalNs}`,
      )
    }
  })
}

t.test(
  'a callee that is not asked for leaves its time to its caller, but not that of its own callees',
  async (t) => {
    await record('rec', 'app.js')
    const all = byName(await report(['time', '--from', 'rec']))
    const between = all.outer.selfNs + all.middle.selfNs + all.leaf.selfNs
    for (const guard of ['', ' when $duration > 0']) {
      const some = byName(await report(['time', 'work.js:outer', `work.js:spin${guard}`, '--from', 'rec']))
      t.equal(some.outer.selfNs, between)
      t.equal(some.spin.selfNs, all.spin.selfNs)
      t.equal(some.outer.totalNs, all.outer.totalNs)
    }

    t.test('--duration ends the recording in the midst of a call', async (t) => {
      const { originNs, processes } = require('../../dist/recording/open.js').openRecording([`${dir}/rec`])
      const [{ timeNs }] = await lines(['calls', 'work.js:spin', '--from', 'rec', '--limit', '1'])
      const ns = Number(BigInt(timeNs) - originNs) - processes[0].startNs + 500_000
      const args = ['--from', 'rec', '--duration', `${ns}ns`]
      const part = await report(['time', ...args])
      t.equal(part.elapsedNs, ns)
      t.strictSame(Object.fromEntries(part.functions.map(({ name, timed, open }) => [name, [timed, open]])), {
        main: [0, 1],
        fib: [41, 0],
        outer: [0, 1],
        middle: [0, 1],
        leaf: [0, 1],
        spin: [0, 1],
      })
      const [{ frames }] = (await report(['stack', ...args])).processes[0].threads
      t.strictSame(
        frames.map(({ name }) => name),
        ['spin', 'leaf', 'middle', 'outer', 'main'],
      )
      t.equal((await lines(['calls', 'work.js:spin -> return', ...args])).length, 1)
    })
  },
)

t.test('numbers fall in the buckets of native code', async (t) => {
  const number = fc.oneof(
    fc.integer({ min: -2000, max: 2000 }),
    fc.maxSafeNat(),
    fc.double({ min: -1e90, max: 1e90, noNaN: true }),
  )
  const lists = [
    ...fc.sample(fc.array(number, { minLength: 1, maxLength: 40 }), { seed: 7, numRuns: 30 }),
    ...fc.sample(fc.array(fc.nat(100_000), { minLength: 1, maxLength: 40 }), { seed: 7, numRuns: 10 }),
  ].map((list) => JSON.parse(JSON.stringify(list)))
  const source = lists.map(
    (list, at) => `function f${at}(n) {}\nfor (const n of ${JSON.stringify(list)}) f${at}(n)\n`,
  )
  const live = byName(
    await project({ 'a.js': source.join('') }).report(['values', '--by', 'n', '--', 'node', 'a.js']),
  )
  for (const [at, list] of lists.entries()) {
    const histogram = new Histogram()
    for (const value of list) histogram.addAny(value, 1)
    const { min, max, buckets } = histogram.distribution()
    const clamped = buckets.map(([value, calls]) => ({ value: Math.min(max, Math.max(min, value)), calls }))
    t.same(clamped, live[`f${at}`].numbers.buckets)
  }
})
