// Under `sample`, messages are followed in spells. A tiny budget brings that on within a few of them.
const t = require('tap')
const { inProcess } = require('../support/script.js')

const JOBS = {
  'jobs.js': `
    async function run(kind, turns) {
      for (let turn = 0; turn < turns; turn++) await null
      if (kind === 'heavy') globalThis.sink = new Array(10000).fill(0)
    }
    module.exports = { run }`,
}
const byKey = ({ groups }) => Object.fromEntries(groups.map((group) => [group.key, group]))

/** Runs jobs until the async hooks have gone off and on again `spells` times, or to the given count. */
async function work({ startSession }, { options, spells = Number.POSITIVE_INFINITY, most }) {
  const { run } = require('./jobs.js')
  const session = startSession(options)
  session.gc({ query: 'jobs.js:run(kind, _)', by: 'kind' })
  // Node marks each promise while any async hook is on.
  const areHooksOn = () => Object.getOwnPropertySymbols(Promise.resolve()).length > 0
  let [jobs, wakings, wereOn] = [0, 0, true]
  while (wakings < spells && jobs < most) {
    const batch = ['heavy', 'quiet', 'quiet', 'heavy'].map((kind) => run(kind, 5))
    if (areHooksOn() && !wereOn) wakings++
    await Promise.all(batch)
    await new Promise(setImmediate)
    wereOn = areHooksOn()
    jobs += batch.length
  }
  return { jobs, wakings, report: (await session.stop()).gc }
}

t.test(
  'hooks rest once the budget is spent; every message is counted, and those followed are right',
  async (t) => {
    const input = { options: { budget: '0.05%' }, spells: 3, most: 1e7 }
    const { jobs, wakings, report } = await inProcess(JOBS, work, { input })
    const { heavy, quiet, unsampled } = byKey(report)
    t.equal(wakings, 3)
    t.match(report, { total: jobs, open: 0, dropped: 0 })
    t.ok(report.sampledOut > 0)
    t.equal(heavy.messages + quiet.messages + unsampled.messages, jobs)
    t.ok(heavy.bytes.p50 > 80e3 && quiet.bytes.p50 < 20e3, `${heavy.bytes.p50} and ${quiet.bytes.p50} bytes`)
    t.ok(unsampled.totalBytes > 30e3 * unsampled.messages, 'what the rest allocate is in their group')
  },
)

t.test('a short trace, and any other policy, follow every message', async (t) => {
  for (const input of [
    { options: {}, most: 400 },
    { options: { overload: 'drop' }, most: 20_000 },
  ]) {
    const { report } = await inProcess(JOBS, work, { input })
    t.match(report, { total: input.most, sampledOut: 0, dropped: 0 })
  }
})

t.test('a message that would overspend is given up, and counted as dropped', async (t) => {
  const report = await inProcess(JOBS, async ({ startSession }) => {
    const { run } = require('./jobs.js')
    const session = startSession({ budget: '0.05%' })
    session.gc({ query: 'jobs.js:run' })
    await run('quiet', 100_000)
    return (await session.stop()).gc
  })
  t.match(report, { total: 1, dropped: 1, open: 0, sampledOut: 0 })
})
