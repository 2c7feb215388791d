const t = require('tap')
const { project } = require('../support/run.js')
const { eventually, startService } = require('../support/service.js')

const app = project({
  'loop.js': `function spinForever() {
      require('node:fs').writeSync(1, 'ready ' + process.pid + '\\n')
      for (;;);
    }
    function handle() { spinForever() }
    handle()`,
  'threads.js': `
    const { Worker, isMainThread } = require('node:worker_threads')
    if (isMainThread) {
      new Worker(__filename)
      console.log('ready')
    } else {
      // It ends in a read that nothing answers.
      require('node:fs').readSync(0, Buffer.alloc(1))
    }`,
})

const threadsOf = async (pid) => (await app.report(['stack', '--pid', `${pid}`])).processes[0].threads

t.test('it names the function in for (;;);', async (t) => {
  const { pid } = await startService(t, app, 'loop.js')
  const [main] = await eventually(async () => {
    const threads = await threadsOf(pid)
    return threads[0].frames[0]?.module === 'loop.js' && threads
  })
  t.has(main, {
    thread: 0,
    state: 'running',
    frames: [{ name: 'spinForever' }, { name: 'handle', module: 'loop.js', line: 5 }],
  })
  const { stdout } = await app.cli(['stack', '--pid', `${pid}`])
  t.match(
    stdout,
    /^process \d+ \(loop.js\), main thread: running\n {2}at spinForever +loop.js:\d\n {2}at handle/,
  )
})

t.test('an idle thread and one in native code are said to be so', async (t) => {
  const { pid } = await startService(t, app, 'threads.js')
  const stdout = await eventually(async () => {
    const { stdout } = await app.cli(['stack', '--pid', `${pid}`])
    return /idle/.test(stdout) && /native/.test(stdout) && stdout
  })
  t.match(stdout, /main thread: idle/)
  t.match(stdout, /thread \d+: in native code/)
})

t.test('a launched program is left to run, and keeps its ending', async (t) => {
  const run = app.startCli(
    ['stack', '--duration', '0s', '-e', 'process.stdin.resume(); process.exitCode = 7'],
    {
      input: null,
    },
  )
  await run.printed(/main thread: /)
  run.child.stdin.end()
  t.match(await run.done, { status: 7, stderr: /left to run/ })
})

t.test('a program that ends first is said to have', async (t) => {
  t.match(await app.cli(['stack', '--duration', '1h', '-e', 'process.exitCode = 3']), {
    status: 3,
    stdout: /^$/,
    stderr: /ended before its stack was taken/,
  })
})

t.test('Ctrl-C takes the stack of a launched program', { skip: process.platform === 'win32' }, async (t) => {
  const code = "process.on('SIGINT', () => {}); require('./loop.js')"
  const run = app.startCli(['stack', '--duration', '1h', '-e', code])
  const [, pid] = await run.printed(/ready (\d+)/)
  t.teardown(() => process.kill(Number(pid), 'SIGKILL'))
  run.child.kill('SIGINT')
  t.ok(await run.printed(/at spinForever/))
})
