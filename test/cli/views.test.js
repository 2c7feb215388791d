const t = require('tap')
const { project } = require('../support/run.js')
const { SHOP, byName, callsOf, namesOf, spinner } = require('./programs.js')

const MS = 1e6
const app = project({
  ...SHOP,
  'busy.js': `${spinner('spin')}
function outer() { spin(15); spin(15) }
async function sleep() { await new Promise((resolve) => setTimeout(resolve, 100)) }
async function forever() { await new Promise(Object) }
function tiny() {}
function countdown(n) { if (n > 0) countdown(n - 1) }
outer(); sleep(); forever(); countdown(9)
for (let i = 0; i < 50; i++) tiny()
`,
  'threads.js': `const { Worker, isMainThread } = require('node:worker_threads')
function work() {}
const isParent = isMainThread && !process.send
for (let i = 0; i < (isParent ? 1 : isMainThread ? 100 : 10); i++) work()
if (isParent) { new Worker(__filename); require('node:child_process').fork(__filename) }
`,
  'hot.js': 'function hot(i) { return i + 1 }\nfor (let i = 0; i < 3e6; i++) hot(i)',
})
const on = (file) => ['--', 'node', file]

t.test('count gives exact calls by module and function', async (t) => {
  const report = await app.report([
    'count',
    'app.js',
    'cart.js:*Item',
    'cart.js:price',
    'clear',
    ...on('app.js'),
  ])
  t.has(report, { view: 'count', total: 206, matched: 3, called: 3, dropped: 0, sampledOut: 0 })
  t.same(report.modules, [
    { module: 'src/cart.js', calls: 205 },
    { module: 'app.js', calls: 1 },
  ])
  t.has(report.functions, [
    { module: 'src/cart.js', name: 'Cart.addItem', line: 3, calls: 105 },
    { module: 'src/cart.js', name: 'price', line: 9, calls: 100 },
    { module: 'app.js', name: 'main', line: 2, calls: 1 },
  ])
})

t.test('count as text has the total, then modules with their functions, then the matches', async (t) => {
  const { stdout, stderr } = await app.cli(['count', '--top', '2', ...on('app.js')])
  t.match(stdout, /^206 calls in [\d.]+ m?s\n\n/)
  t.same(stdout.split('\n').slice(2), [
    'CALLS  SHARE  FUNCTION',
    '  205  99.5%  src/cart.js',
    '  105  51.0%    Cart.addItem:3',
    '  100  48.5%    price:9',
    '',
    '4 functions matched, 3 called, 2 shown',
    'calls: 0 sampled out, 0 dropped',
    '',
  ])
  t.equal(stderr, '')
})

t.test('filters shorten the list, and leave the total whole', async (t) => {
  const cases = [
    [['--min-calls', '105'], ['Cart.addItem']],
    [
      ['--module', 'cart.js'],
      ['Cart.addItem', 'price'],
    ],
    [['--module', './src/', '--top', '1'], ['Cart.addItem']],
    [
      ['--module', 'tax', '--module', 'app.js'],
      ['main', 'rate'],
    ],
  ]
  for (const [flags, names] of cases) {
    const report = await app.report(['count', '--include', 'tax', ...flags, ...on('app.js')])
    t.same([report.total, namesOf(report)], [207, names], flags.join(' '))
  }
})

t.test('time keeps callees and suspension out of self time, and in total time', async (t) => {
  const report = await app.report(['time', ...on('busy.js')])
  const { spin, outer, sleep, forever } = byName(report)
  t.ok(spin.selfNs >= 29 * MS)
  t.equal(spin.selfPerCallNs, spin.selfNs / 2)
  // Relations rather than limits, so that they hold however busy the machine is.
  t.ok(outer.totalNs - outer.selfNs >= 29 * MS)
  t.ok(sleep.totalNs >= 95 * MS && sleep.selfNs < sleep.totalNs * 0.9)
  t.has(forever, { calls: 1, timed: 0, open: 1 })
  t.ok(Math.abs(report.functions.reduce((sum, { share }) => sum + share, 0) - 1) < 1e-9)
  t.ok(report.probeCostNs > 0)
  t.equal(report.estimated, false)
})

t.test('time sorts and filters', async (t) => {
  const keys = { self: 'selfNs', total: 'totalNs', calls: 'calls', 'per-call': 'selfPerCallNs' }
  for (const [sort, key] of Object.entries(keys)) {
    const values = (await app.report(['time', '--sort', sort, ...on('busy.js')])).functions.map((f) => f[key])
    t.same(
      values,
      values.toSorted((a, b) => b - a),
      sort,
    )
  }
  const named = await app.report(['time', '--sort', 'name', '--min-calls', '2', ...on('busy.js')])
  t.same(namesOf(named), ['countdown', 'spin', 'tiny'])
  const slow = await app.report(['time', '--min-time', '25ms', ...on('busy.js')])
  t.ok(namesOf(slow).includes('spin') && slow.functions.length < slow.called)
  t.ok(slow.functions.every(({ selfNs }) => selfNs >= 25 * MS))
})

t.test('threads and processes are merged, and --per-thread tells them apart', async (t) => {
  const report = await app.report(['time', '--per-thread', ...on('threads.js')])
  t.same([report.matched, callsOf(report)], [1, { work: 111 }])
  const byCalls = Object.fromEntries(report.threads.map((thread) => [callsOf(thread).work, thread]))
  t.has(byCalls, { 1: { thread: 0 }, 10: { thread: 1, pid: byCalls[1].pid }, 100: { thread: 0 } })
  t.not(byCalls[100].pid, byCalls[1].pid)
  const { stdout } = await app.cli(['time', '--per-thread', ...on('threads.js')])
  t.match(stdout, /^process \d+, thread 1: 10 calls, /m)
  t.match(stdout, /the probes' [\d.]+ [nµ]s per timed call subtracted/)
})

t.test('latency gives errors, ordered quantiles and a histogram of every timed call', async (t) => {
  const args = ['latency', 'cart.js:addItem', '--quantile', 'p99.9', '--quantile', '0.1,75%', ...on('app.js')]
  const [entry] = (await app.report(args)).functions
  t.has(entry, { name: 'Cart.addItem', calls: 105, timed: 105, errors: 5 })
  t.same(
    entry.quantiles.map(({ quantile }) => quantile),
    [0.999, 0.1, 0.75],
  )
  const [p999, p10, p75] = entry.quantiles.map(({ ns }) => ns)
  const rising = [entry.minNs, p10, entry.p50Ns, p75, entry.p95Ns, entry.p99Ns, p999, entry.maxNs]
  t.same(
    rising,
    rising.toSorted((a, b) => a - b),
  )
  t.equal(
    entry.buckets.reduce((sum, { calls }) => sum + calls, 0),
    105,
  )

  const { stdout } = await app.cli(['latency', '--width', '7', ...args.slice(1)])
  t.match(stdout, /Cart\.addItem {2}src\/cart\.js:3\n {2}105 calls, 5 errors\n/)
  t.match(stdout, /min +mean +sd +p10 +p50 +p75 +p95 +p99 +p99\.9 +max\n/)
  t.equal(Math.max(...stdout.match(/█+/g).map((bar) => bar.length)), 7)
})

t.test('latency times the outermost recursive call, or all with --recursive', async (t) => {
  const outermost = byName(await app.report(['latency', ...on('busy.js')]))
  t.has(outermost.countdown, { calls: 10, timed: 1, recursive: 9 })
  t.has(outermost.forever, { calls: 1, timed: 0, open: 1, minNs: null, p50Ns: null, buckets: [] })
  t.ok(outermost.sleep.minNs >= 95 * MS)
  const all = byName(await app.report(['latency', '--recursive', ...on('busy.js')]))
  t.has(all.countdown, { calls: 10, timed: 10, recursive: 0 })
})

t.test('every call is accounted for under each policy', async (t) => {
  for (const view of ['time', 'latency']) {
    for (const policy of ['wait', 'sample', 'drop', 'stop']) {
      const report = await app.report([view, '--overload', policy, ...on('hot.js')])
      for (const { timed, sampledOut, dropped, open, recursive = 0 } of [report, report.functions[0]]) {
        t.equal(timed + sampledOut + dropped + open + recursive, 3e6, `${view} ${policy}`)
      }
      if (policy === 'wait') t.equal(report.timed, 3e6)
    }
  }
})

t.test('--budget asks for sampling, and sampled figures are marked as estimates', async (t) => {
  const { stdout } = await app.cli(['time', '--budget', '1%', ...on('hot.js')])
  t.match(stdout, /CALLS +SAMPLED OUT .*\n3,000,000 +[\d,]+ .*~\d/)
  t.match(stdout, '~ is an estimate')
  const latency = await app.cli(['latency', '--budget', '1%', ...on('hot.js')])
  t.match(latency.stdout, / ~[\d,]+ .*█.*~ is an estimate/s)
})

t.test('-e and --require work with each view', async (t) => {
  const { report } = project({
    'my "set up".js': 'function greet() {}\nglobalThis.greet = greet',
    'node_modules/hook/index.js': '(function hooked() {})()',
  })
  for (const view of ['count', 'time', 'latency']) {
    const code = "function twice() { greet(); greet(); require('node:os') }\ntwice()"
    const found = await report([view, '--require', 'my "set up".js', '-r', 'hook', '-e', code])
    t.same(callsOf(found), { greet: 2, hooked: 1, twice: 1 }, view)
    t.equal(byName(found).twice.module, '[eval]')
  }
  t.equal((await report(['count', '-e', '-function f() {}()'])).total, 1)
  t.equal((await report(['count', '-e', ''])).total, 0)
})
