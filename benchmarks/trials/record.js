const assert = require('node:assert')
const { readdirSync, statSync } = require('node:fs')
const { join } = require('node:path')
const { fastest } = require('./measure.js')

const [out, program, wanted] = process.argv.slice(2)
/** As in per-call.js. */
const RUN = 1e6

const session = require('ringtrace').startSession({ overload: 'wait', maxEvents: 0, record: { out } })
// Unlike `record`, it also gives a report, which tells how many calls there have been.
session.time(program === 'acorn' ? 'acorn' : 'subject.js:add')

function workload() {
  if (program === 'acorn') {
    const acorn = require('acorn')
    return () => require('./workloads.js').acorn.run(acorn)
  }
  const loop = require('./subject.js').loopOver((add) => add)
  for (let round = 0; round < 100; round++) loop(RUN / 100)
  return () => loop(RUN)
}

async function main() {
  const work = workload()
  if (program === 'cost') {
    const ns = fastest(work, 250) / RUN
    const { total, timed } = (await session.stop()).time
    assert.equal(timed, total)
    return { ns }
  }
  const before = session.read().time.total
  const start = performance.now()
  work()
  const each = session.read().time.total - before
  for (let calls = before + each; calls < Number(wanted); calls += each) work()
  const { total } = (await session.stop()).time
  const ns = ((performance.now() - start) * 1e6) / (total - before)
  const bytes = readdirSync(out).reduce((sum, name) => sum + statSync(join(out, name)).size, 0)
  return { calls: total, ns, bytes: bytes / total }
}

main().then((result) => console.log(JSON.stringify(result)))
