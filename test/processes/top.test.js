const { spawnSync } = require('node:child_process')
const { readFileSync } = require('node:fs')
const { stripVTControlCharacters } = require('node:util')
const t = require('tap')
const { CLI, project, start } = require('../support/run.js')
const { eventually, startService } = require('../support/service.js')

const app = project({
  'app.js': `
    const { Worker, isMainThread, parentPort } = require('node:worker_threads')
    function churn() { for (;;); }
    if (isMainThread) {
      globalThis.kept = new Array(5e6).fill(1.5)
      new Worker(__filename).once('message', () => console.log('ready'))
    } else {
      parentPort.postMessage(0)
      churn()
    }`,
})
const QUICK = ['--interval', '200ms']
const hasScript = /util-linux/.test(spawnSync('script', ['--version']).stdout)

t.test('a service with a large main thread and a blocked worker', async (t) => {
  const { pid } = await startService(t, app)

  t.test('by CPU, the worker is first, and has the stack and the profile', async (t) => {
    const entry = await eventually(async () => {
      const [found] = (await app.report(['top', ...QUICK, '--stack', '1', '--profile', '1'])).processes
      return found.threads[0].profile?.busyNs > 0 && !found.threads[1].blocked && found
    })
    const [worker, main] = entry.threads
    t.has(entry, { pid, name: 'app.js', fault: null, queuedMessages: 0 })
    t.has(worker, { blocked: true, stack: { state: 'running', frames: [{ name: 'churn' }] } })
    t.ok(worker.loopShare > 0.99 && worker.loopDelayNs > 0)
    t.ok(main.thread === 0 && main.loopShare < worker.loopShare && main.cpuShare < worker.cpuShare)
    t.notOk('stack' in main || 'profile' in main)
    t.ok(main.heapUsedBytes > 40e6 && entry.rssBytes > main.heapUsedBytes)
  })

  t.test('by heap, the main thread is first, in one plain table', async (t) => {
    const { stdout, status } = await app.cli(['top', ...QUICK, '--sort', 'heap', '--out', 'top.txt'])
    t.same([stdout, status], ['', 0])
    const lines = readFileSync(`${app.dir}/top.txt`, 'utf8').trimEnd().split('\n')
    t.equal(lines.length, 6)
    t.match(lines, [
      /^1 process, 2 threads over .*, by heap$/,
      /^$/,
      /PID +CPU +LOOP +DELAY +HEAP +RSS +QUEUE +NAME/,
    ])
    t.match(lines.slice(3), [/MB +0 +app.js$/, /MB +0 +main thread/, /thread \d+ \(blocked\)$/])
  })

  for (const [name, key] of [
    ['q', 'q'],
    ['Ctrl-C', '\x03'],
  ]) {
    t.test(
      `on a terminal it fits, sorts by key, and ${name} restores it`,
      { skip: !hasScript },
      async (t) => {
        const line =
          'stty rows 7 cols 50; stty -g; "$NODE" "$CLI" top --interval 100ms; echo status $?; stty -g'
        const env = { NODE: process.execPath, CLI, TERM: 'xterm', SHELL: '/bin/sh' }
        const run = start('script', ['-qec', line, '/dev/null'], { env, input: null })
        await run.printed(/over .*by CPU/)
        run.child.stdin.write('h')
        await run.printed(/by heap/)
        run.child.stdin.write(key)
        const { stdout } = await run.done
        const [before, during, after] = ['\x1b[?1049h', '\x1b[?1049l'].reduce(
          (parts, mark) => parts.flatMap((part) => part.split(mark)),
          [stdout],
        )
        t.equal(after, `status 0\r\n${before}`)
        t.ok(during.endsWith('\x1b[?7h\x1b[?25h'))
        t.equal(Math.max(...during.split('\x1b[H').map((frame) => frame.split('\n').length)), 7)
        t.match(during, '2 more lines')
        const lines = during.split('\x1b[2K').map((line) => stripVTControlCharacters(line).trimEnd())
        t.ok(lines.every(({ length }) => length <= 50))
      },
    )
  }
})

t.test('a launched program gets one table, and keeps its status', async (t) => {
  const run = app.startCli(['top', ...QUICK, '-e', 'process.stdin.resume(); process.exitCode = 4'], {
    input: null,
  })
  await run.printed(/main thread/)
  run.child.stdin.end()
  t.equal((await run.done).status, 4)
})

t.test('bad flags are usage errors', async (t) => {
  const cases = [
    [['top', '--sort', 'rss'], /cpu, heap, queue/],
    [['top', '--interval', '0s'], /from 50ms to 1h/],
    [['profile', '--min-share', '5', '-e', ''], /0.5% or 0.005/],
    [['profile', '--flat', '--stacks', '-e', ''], /cannot be used with/],
    [['ps', '--', 'node'], /launches nothing/],
  ]
  for (const [args, stderr] of cases) t.match(await app.cli(args), { status: 2, stderr }, args.join(' '))
})
