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

t.test('a return or throw has the pauses within its call, and no others', async (t) => {
  const app = project({
    'app.js': `
      function collects() { gc() }
      function throws() { gc(); throw 1 }
      async function waits() { await new Promise((done) => setImmediate(() => done(gc()))) }
      let settle
      function settlesFirst() { return new Promise((done) => { settle = done }) }
      function idle() {}
      collects()
      try { throws() } catch {}
      idle()
      settlesFirst()
      settle()
      gc()
      waits()`,
  })
  const run = (...flags) =>
    app.cli(['calls', 'app.js:* -> exception', ...flags, '--', 'node', '--expose-gc', 'app.js'])
  const events = (await run('--json')).stdout.trim().split('\n').map(JSON.parse)
  const exitOf = (name) => events.find((event) => event.name === name && event.type !== 'call')
  for (const name of ['collects', 'throws', 'waits']) {
    const { gcNs, durationNs } = exitOf(name)
    t.ok(gcNs > 0 && gcNs < durationNs, `${name}: ${gcNs} of ${durationNs} ns`)
  }
  for (const name of ['idle', 'settlesFirst']) t.notOk('gcNs' in exitOf(name), name)
  const { stdout } = await run()
  t.match(stdout, /← collects returned undefined {2}#1 {2}\(GC [\d.]+ [µm]?s\)\n/)
  t.match(stdout, /← idle returned undefined {2}#3\n/)
})

t.test('latency warns of the pauses that a full ring lost, and other trace sessions do not', async (t) => {
  const { lossy, counting } = await inProcess(
    { 'work.js': 'exports.step = () => {}' },
    async ({ startSession }) => {
      const { step } = require('./work.js')
      const [lossy, counting] = [startSession({ overload: 'drop' }), startSession()]
      lossy.latency('work.js')
      counting.count('work.js')
      while (!lossy.read().latency.warnings.some((text) => text.includes('at least 10 '))) {
        for (let i = 0; i < 1000; i++) step()
        gc({ type: 'minor' })
      }
      return {
        lossy: (await lossy.stop()).latency.warnings,
        counting: (await counting.stop()).count.warnings,
      }
    },
    { flags: ['--expose-gc'], env: { RINGTRACE_RING_EVENTS: '16' } },
  )
  t.same(
    lossy,
    [1, 10].map((n) => `latency understates GC time: a full ring lost at least ${n} of a thread's pauses`),
  )
  t.same(counting, [])
})
