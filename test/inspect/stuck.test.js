const t = require('tap')
const { cpSync, symlinkSync, writeFileSync } = require('node:fs')
const { join } = require('node:path')
const fc = require('fast-check')
const { startWatchdog, trace, warnIfStuck } = require('../..')
const { printable } = require('../../dist/printable.js')
const { ROOT, lastJson, project } = require('../support/run.js')

const PRELUDE = `const { existsSync, rmSync } = require('node:fs')
  const { startWatchdog, trace, warnIfStuck } = require('ringtrace')
  const print = (...values) => require('node:fs').writeSync(1, JSON.stringify(values) + '\\n')
  const tick = (ms) => new Promise((resolve) => setTimeout(resolve, ms))
  function block() { while (!existsSync('seen')); rmSync('seen') }
`

/** `block()` lasts until standard error matches `release`, which proves that it was reported while blocked. */
async function run(code, ...releases) {
  const app = project({ 'app.js': PRELUDE + code })
  const { child, done } = app.startNode(['app.js'])
  let stderr = ''
  child.stderr.on('data', (text) => {
    stderr += text
    if (!releases[0]?.test(stderr)) return
    releases.shift()
    writeFileSync(join(app.dir, 'seen'), '')
  })
  const result = await done
  return { ...result, printed: lastJson(result) }
}

const AT_BLOCK = /at block \(.*app\.js:5:\d+\)\n/

t.test('a function that blocks is reported while it does, and its outcome is unchanged', async (t) => {
  const { stderr, printed } = await run(
    `const events = []
    const options = { timeout: 200, onStuck: (event) => events.push(event) }
    const result = warnIfStuck(function checkout() { block(); return 42 }, options)
    const error = new Error('own')
    try { warnIfStuck(() => { block(); throw error }, options) } catch (caught) { print(result, caught === error, events) }`,
    AT_BLOCK,
    /a function has not.*at block/s,
  )
  t.match(stderr, /^ringtrace: checkout has not finished after 200 ms\n/)
  t.match(printed, [42, true, [{ label: 'checkout', stack: AT_BLOCK }, { label: 'a function' }]])
  t.equal(printed[2].length, 2)
  t.ok(printed[2][0].elapsedNs >= 2e8)
})

t.test('a function that is stuck in native code is reported as such', async (t) => {
  const { stderr, printed } = await run(
    `const wait = 'const timer = setInterval(() => fs.existsSync("seen") && clearInterval(timer), 10)'
    const { execFileSync } = require('node:child_process')
    warnIfStuck(() => execFileSync(process.execPath, ['-e', wait]), { timeout: 500, label: 'git', onStuck: print })`,
    /git has not/,
  )
  t.equal(stderr, 'ringtrace: git has not finished after 500 ms, in native code\n')
  t.has(printed[0], { label: 'git', stack: '' })
})

t.test('a promise is reported once, whether the event loop is idle or blocked', async (t) => {
  const { stderr, printed } = await run(
    `const alive = setInterval(() => {}, 1000)
    const stuck = (work, label) => new Promise((onStuck) => warnIfStuck(work, { timeout: 200, label, onStuck }))
    stuck(new Promise(() => {}), 'idle').then(async (idle) => {
      const { promise, resolve } = (() => { let resolve; return { promise: new Promise((r) => { resolve = r }), resolve } })()
      warnIfStuck(promise, { timeout: 1, label: 'settled' })
      resolve()
      print(idle, await stuck(async () => { await 0; block() }, 'blocked'))
      clearInterval(alive)
    })`,
    /blocked has not.*at block/s,
  )
  t.same(stderr.match(/(?<=^ringtrace: )\w+/gm), ['idle', 'blocked'])
  t.match(printed, [{ stack: /^$/ }, { stack: AT_BLOCK }])
})

t.test('work that ends in time or is cancelled is not reported, and nothing holds the process', async (t) => {
  const { stderr, printed } = await run(
    `const never = new Promise(() => {})
    const controller = new AbortController()
    const options = { timeout: 20, signal: controller.signal, onStuck: () => process.exit(9) }
    for (let count = 0; count < 20; count++) warnIfStuck(never, options)
    controller.abort()
    warnIfStuck(never, options)
    const unhandled = []
    process.on('unhandledRejection', (reason) => unhandled.push(reason))
    const long = { timeout: '1h' }
    warnIfStuck(tick(1).then(() => Promise.reject('ignored')), long)
    warnIfStuck(async () => { await tick(1); throw 'handled' }, long).catch(() => {})
    startWatchdog({ threshold: '1h' })
    tick(400).then(() => print(warnIfStuck(never, long) === never, warnIfStuck(() => never, long) === never, unhandled))`,
  )
  t.equal(stderr, '')
  t.same(printed, [true, true, ['ignored']])
})

t.test('the watchdog reports each block once, until it is stopped', async (t) => {
  const { stderr, printed } = await run(
    `const events = []
    const watchdog = startWatchdog({ threshold: 300, onBlocked: (event) => { events.push(event); throw new Error('mine') } })
    const linger = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 700)
    tick(1).then(async function first() {
      block()
      linger()
      await tick(100)
      ;(function second() { block() })()
      watchdog[Symbol.dispose]()
      watchdog.stop()
      linger()
      print(...events)
    })`,
    /at first/,
    /at second/,
  )
  const said = stderr.match(/(?<=^ringtrace: ).*/gm)
  t.same(said, ['the event loop has been blocked for 300 ms', 'onBlocked threw: mine', said[0]])
  t.match(printed, [{ stack: /at first/ }, { stack: /at second/ }])
  t.ok(printed[0].elapsedNs >= 1e9)
})

t.test('a worker can be watched, and terminated while it is', async (t) => {
  const { stderr, printed } = await run(
    `const { Worker, isMainThread } = require('node:worker_threads')
    if (isMainThread) {
      const worker = new Worker(__filename)
      block()
      worker.terminate().then(print)
    } else {
      warnIfStuck(new Promise(() => {}), { timeout: '1h' })
      trace(() => new Promise(() => {}), { profile: true })
      startWatchdog({ threshold: 200 })
      ;(function spin() { for (;;); })()
    }`,
    /at spin/,
  )
  t.match(stderr, /^ringtrace: the event loop has been blocked for 200 ms on thread \d+\n {4}at spin /)
  t.same(printed, [1])
})

t.test('names cannot reach the terminal as anything but text', async (t) => {
  const unit = fc.oneof(
    fc.constantFrom(...'\x1b\n\x7f\x9b\u061c\u200f\u2028\u202e\u2066\u2069é€😀'),
    fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }),
  )
  const names = fc.sample(fc.string({ unit, minLength: 1, maxLength: 12 }), { seed: 5, numRuns: 20 })
  const { stderr } = await run(
    `const names = ${JSON.stringify(names)}
    const work = names.reduce((inner, name) => Object.defineProperty(() => inner(), 'name', { value: name }), block)
    warnIfStuck(work, { timeout: 200, label: 'a\\x1b[2Jb' })
    print()`,
    AT_BLOCK,
  )
  t.match(stderr, /^ringtrace: a\\x1b\[2Jb has/)
  for (const name of names) t.ok(stderr.includes(`    at ${printable(name)} (`), printable(name))
})

for (const [kind, work, options, views] of [
  ['a synchronous function', 'burn', {}, ['profile']],
  ['an asynchronous one, beside a view', '() => tick(1).then(burn)', { count: '*' }, ['count', 'profile']],
]) {
  t.test(`trace() profiles ${kind}, however many have failed before`, async (t) => {
    const { printed } = await run(
      `function burn() {
        const start = process.cpuUsage()
        let sum = 0
        while (process.cpuUsage(start).user < 200000) for (let i = 0; i < 1e6; i++) sum += i % 7
        return 'burnt'
      }
      (async () => {
        for (let count = 0; count < 17; count++) await trace(() => { throw 0 }, { profile: true }).catch(() => {})
        print(await trace(${work}, { ...${JSON.stringify(options)}, profile: true, report: { top: 1, minShare: 0 } }))
      })()`,
    )
    const [{ result, report }] = printed
    t.equal(result, 'burnt')
    t.same(Object.keys(report), views)
    t.same(
      report.profile.functions.map(({ module, name }) => [module, name]),
      [['app.js', 'burn']],
    )
  })
}

t.test('without a binary, each warns once and the program goes on', async (t) => {
  const app = project({
    'app.js': `const { startWatchdog, trace, warnIfStuck } = require('./copy')
      startWatchdog().stop()
      const results = [warnIfStuck(() => 1), warnIfStuck(() => 2)]
      trace(() => 3, { profile: true }).then(({ result, report: { profile } }) =>
        console.log(...results, result, profile.samples, profile.warnings.length))`,
  })
  for (const entry of ['dist', 'package.json'])
    cpSync(join(ROOT, entry), join(app.dir, 'copy', entry), { recursive: true })
  symlinkSync(join(ROOT, 'node_modules'), join(app.dir, 'copy', 'node_modules'), 'junction')
  const { status, stdout, stderr } = await app.node(['app.js'])
  t.same([status, stdout], [0, '1 2 3 0 1\n'])
  t.match(
    stderr,
    /^ringtrace: stuck work is not reported: No native.*\nringtrace: the program runs untraced: .*\n$/,
  )
})

t.test('bad arguments are refused before the work starts', async (t) => {
  const work = () => t.fail('it ran')
  t.throws(() => warnIfStuck(5), /a function or a promise/)
  t.throws(() => warnIfStuck(work, { timeOut: 1 }), /unknown option "timeOut"/)
  for (const timeout of [0, -1, '5', Number.POSITIVE_INFINITY, '1000h'])
    t.throws(() => warnIfStuck(work, { timeout }), /expected timeout/)
  t.throws(() => warnIfStuck(work, { label: 5 }), /expected label/)
  t.throws(() => warnIfStuck(work, { onStuck: true }), /expected onStuck/)
  t.throws(() => warnIfStuck(work, { signal: null }), /expected signal/)
  t.throws(() => startWatchdog({ threshold: 'soon' }), /expected threshold/)
  t.throws(() => startWatchdog({ onBlocked: 1 }), /expected onBlocked/)
  await t.rejects(trace(work, { profile: 'yes' }), /expected profile/)
  await t.rejects(trace(work, { profile: true, report: { minShare: 2 } }), /expected minShare/)
})
