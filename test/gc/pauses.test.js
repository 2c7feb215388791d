const t = require('tap')
const { project } = require('../support/run.js')
const { byName, inProcess } = require('../support/script.js')

const KINDS = { Scavenge: 'scavenge', 'Mark-Compact': 'mark-compact', 'Mark-sweep': 'mark-compact' }

t.test('pauses agree with --trace-gc in number and kind', async (t) => {
  // A forced collection on each side of the trace marks its place in V8's log.
  const app = project({
    'app.js': `
      const session = require('ringtrace').startSession({ overload: 'wait' })
      session.gc()
      gc()
      session.read({ reset: true })
      gc()
      let kept = []
      for (let i = 0; i < 6000; i++) {
        kept.push(new Array(2000).fill(i))
        if (kept.length > 2000) kept = []
      }
      gc()
      session.pause()
      require('fs').writeFileSync('report.json', JSON.stringify({ ...session.read().gc, ...session.drain() }))`,
  })
  const { stdout } = await app.node(['--trace-gc', '--expose-gc', '--max-semi-space-size=8', 'app.js'])
  const lines = stdout.split('\n').filter((line) => / ms: /.test(line))
  const forced = lines.flatMap((line, at) => (/testing/.test(line) ? at : []))
  t.equal(forced.length, 3)
  const logged = lines
    .slice(forced[1], forced[2] + 1)
    .map((line) => KINDS[/ ms: (?:Incremental )?([\w-]+)/.exec(line)[1]])
  const report = require(`${app.dir}/report.json`)
  t.same(report.events.map(({ name }) => name).slice(-logged.length), logged, 'in the same order')
  t.same(
    report.kinds.map(({ kind, passes }) => [kind, passes]),
    ['scavenge', 'mark-compact'].map((kind) => [kind, logged.filter((one) => one === kind).length]),
  )
  t.ok(report.kinds[1].passes > 2, 'V8 began a full collection of its own accord')
  t.match(report.groups, [{ key: 'init', totalPasses: logged.length, messages: 0 }])
  t.ok(report.bytes > 96e6 && report.bytes < 110e6, `6,000 arrays of 16 kB, in ${report.bytes} bytes`)
  for (const kind of report.kinds) t.ok(kind.pauseNs.min > 0 && kind.heapBeforeBytes.min > 1e6)
})

t.test('latency shows the pauses within calls, and no others', async (t) => {
  const report = await inProcess(
    { 'work.js': 'exports.collect = (yes) => { if (yes) gc() }; exports.idle = () => {}' },
    async ({ startSession }) => {
      const work = require('./work.js')
      const session = startSession({ overload: 'wait' })
      session.latency('work.js')
      gc()
      for (const yes of [false, true, false]) work.collect(yes)
      gc()
      work.idle()
      return (await session.stop()).latency
    },
    { flags: ['--expose-gc'] },
  )
  const [collect, idle] = ['collect', 'idle'].map(
    (name) => Object.entries(byName(report)).find(([key]) => key.endsWith(name))[1],
  )
  t.ok(collect.gcNs > 0 && collect.gcNs <= collect.maxNs)
  t.equal(collect.slowestGcNs, collect.gcNs)
  t.match(idle, { calls: 1, gcNs: 0, slowestGcNs: 0 })
})
