const t = require('tap')
const { lastJson, project } = require('../support/run.js')
const { eventually, startService } = require('../support/service.js')

const app = project({
  'work.js': `
    exports.crunch = function crunch(ms) {
      for (const end = Date.now() + ms; Date.now() < end; ) for (let i = 0; i < 1e5; i++);
    }`,
  'batch.js': `
    const { Worker, isMainThread } = require('node:worker_threads')
    const { crunch } = require('./work.js')
    function inMain() { crunch(200) }
    function inWorker() { crunch(200) }
    if (isMainThread) {
      inMain()
      new Worker(__filename).on('exit', () => setTimeout(() => process.exit(Number(process.argv[2] ?? 0)), 100))
    } else inWorker()`,
  'stuck.js': `require('node:fs').writeSync(1, 'ready'); for (;;);`,
  'service.js': `
    setInterval(function tick() { require('./work.js').crunch(10) }, 20)
    console.log('ready')`,
})

const everyCall = (calls) => calls.flatMap((call) => [call, ...everyCall(call.children)])

t.test('a launched program is sampled to its end, in every thread', async (t) => {
  const args = ['--per-thread', '--min-share', '0', '--top', '1000']
  const report = await app.report(['profile', ...args, '--', 'node', 'batch.js'])
  t.has(report.functions[0], { name: 'crunch', module: 'work.js', line: 2 })
  const callers = report.threads.map(({ thread, tree }) => [
    thread === 0,
    [...new Set(everyCall(tree).map(({ name }) => name))].filter((name) => /^in(Main|Worker)$/.test(name)),
  ])
  t.same(callers.sort(), [
    [false, ['inWorker']],
    [true, ['inMain']],
  ])
  t.ok(report.idleNs > 0 && report.startupNs > 0)
  t.equal(report.busyNs + report.idleNs + report.startupNs, report.samples * report.intervalNs)
  t.same(
    everyCall(report.tree).filter(({ module }) => /dist\/|meriyah|magic-string/.test(module)),
    [],
  )
  t.same(report.warnings, [])
})

t.test('each layout shows the hot function, and the exit status is kept', async (t) => {
  const layouts = [
    [[], /TOTAL +SELF +FUNCTION\n[\s\S]*% +\S+ +inMain +batch.js:4\n.*% +crunch +work.js:2\n/],
    [['--flat'], /SELF +TIME +TOTAL +FUNCTION +WHERE\n.* crunch +work.js:2\n/],
    [['--stacks'], /%, .*\n {2}at crunch +work.js:2\n {2}at inMain /],
  ]
  for (const [args, pattern] of layouts) {
    const { status, stdout } = await app.cli(['profile', ...args, '--', 'node', 'batch.js', '5'])
    t.equal(status, 5)
    t.match(stdout, pattern)
    t.equal(stdout.match(/idle/g).length, 1)
  }
})

t.test('a running process is sampled for --duration, at --interval', async (t) => {
  const { pid, child } = await startService(t, app, 'service.js')
  const report = await eventually(async () => {
    const made = await app.report(['profile', '--pid', `${pid}`, '--duration', '300ms', '--interval', '2ms'])
    return made.stacks[0]?.frames[0].name === 'crunch' && made
  })
  t.equal(report.intervalNs, 2e6)
  t.has(report.stacks[0].frames[1], { name: 'tick', module: 'service.js' })
  t.equal(child.exitCode, null)
})

t.test('a profile that starts in a blocked loop says what V8 may miss', async (t) => {
  const { pid } = await startService(t, app, 'stuck.js')
  const { warnings } = await app.report(['profile', '--pid', `${pid}`, '--duration', '0s'])
  t.match(warnings, [/already blocked/])
})

t.test('samples that a killed program took with it are owned up to', async (t) => {
  const run = app.startCli(['profile', '--json', '-e', 'console.log(process.pid); process.stdin.resume()'], {
    input: null,
  })
  const [pid] = await run.printed(/\d+(?=\n)/)
  process.kill(Number(pid), 'SIGKILL')
  const result = await run.done
  t.equal(result.signal, 'SIGKILL')
  t.match(lastJson({ ...result, status: 0 }).warnings, [/ended without sending its last samples/])
})
