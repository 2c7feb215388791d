const { once } = require('node:events')
const { existsSync, mkdirSync, readdirSync, readFileSync } = require('node:fs')
const { join } = require('node:path')
const t = require('tap')
const { CLI, lastJson, project, start } = require('../support/run.js')
const { SHOP, callsOf } = require('./programs.js')

const WORK = 'function work() {}\nwork(); work();\n'
const app = project({ ...SHOP, 'mine.js': "console.log('mine', (function preloaded() { return 1 })())" })
const read = (file) => readFileSync(join(app.dir, file), 'utf8')

t.test('the program keeps its arguments, its streams and the NODE_OPTIONS of its user', async (t) => {
  const code = "console.error(process.argv.slice(1).join('|')); process.stdin.pipe(process.stdout)"
  const args = [
    'count',
    '--json',
    '--out',
    'a.json',
    '--',
    'node',
    '-e',
    code,
    '--',
    '--json',
    'a b',
    '$HOME',
    '--',
  ]
  const result = await app.cli(args, { input: 'typed', env: { NODE_OPTIONS: '--require ./mine.js' } })
  // The command is a Node process too, and so runs the preload once itself.
  t.has(result, { status: 0, stdout: 'mine 1\nmine 1\ntyped', stderr: '--json|a b|$HOME|--\n' })
  t.same(callsOf(JSON.parse(read('a.json'))), { preloaded: 1 })
})

t.test('however the program ends, the report is written and the command ends the same way', async (t) => {
  const endings = [
    'process.exitCode = 3',
    'process.exit(4)',
    "throw new Error('uncaught')",
    "Promise.reject(new Error('unhandled'))",
    "process.kill(process.pid, 'SIGTERM'); setInterval(Object, 1000)",
    "process.kill(process.pid, 'SIGINT'); setInterval(Object, 1000)",
  ]
  for (const ending of endings) {
    const { status, signal } = await app.node(['-e', WORK + ending])
    const traced = await app.cli(['count', '--json', '-e', WORK + ending])
    t.has(traced, { status, signal }, ending)
    t.has(JSON.parse(traced.stdout), { total: 2 })
    t.notMatch(traced.stderr, 'ringtrace:')
  }
})

t.test('a signal that Node itself ignores ends the command too', async (t) => {
  t.has(await app.cli(['count', '--', 'sh', '-c', 'node app.js; kill -PIPE $$']), { signal: 'SIGPIPE' })
})

t.test('a report spans processes that run one after another', async (t) => {
  const report = await app.report(['count', '--', 'sh', '-c', 'node app.js; sleep 2; node app.js'])
  t.equal(report.total, 412)
  t.ok(report.elapsedNs > 1.5e9)
})

t.test('a command that never starts Node is told so, and keeps its status', async (t) => {
  const { status, stderr } = await app.cli(['count', 'app.js', '--', 'sh', '-c', 'exit 7'])
  t.equal(status, 7)
  t.match(stderr, /^ringtrace: nothing was traced: "sh" started no Node\.js process/)
  t.notMatch(stderr, 'no function matches')
})

t.test('--duration reports while the program is blocked, and lets it run on to its own end', async (t) => {
  const code = `${WORK}require('fs').readFileSync(0); work()
    require('child_process').execFileSync(process.execPath, ['app.js'], { stdio: 'inherit' })
    console.log('ran on'); process.exitCode = 5`
  const run = app.startCli(['count', '--json', '--duration', '2s', '-e', code], { input: null })
  const [line] = await run.printed(/.*\n/)
  t.has(JSON.parse(line), { total: 2 })
  run.child.stdin.end()
  t.has(await run.done, {
    status: 5,
    stdout: `${line}ran on\n`,
    stderr:
      'ringtrace: the trace ended: it reached its duration of 2.00 s (--duration); the program is left to run\n',
  })
})

t.test('a --duration longer than the program, or than a timer, does not cut or prolong it', async (t) => {
  t.has(await app.report(['count', '--duration', '1000h', '--', 'node', 'app.js']), { total: 206 })
})

t.test('a process that outlives the command is read, and left running', async (t) => {
  const { startCli } = project({
    'daemon.js': `${WORK}process.send('up'); process.stdin.on('end', () => console.log('still here')).resume()`,
    'app.js': "require('child_process').fork('daemon.js').on('message', () => process.exit())",
  })
  // Node closes a child's input when that child exits, so the daemon's comes from a process that stays.
  const holder = start('cat', [], { input: null })
  const run = startCli(['count', '--json', 'daemon.js:work', '--', 'node', 'app.js'], {
    stdio: [holder.child.stdout, 'pipe', 'pipe'],
  })
  t.same(await once(run.child, 'exit'), [0, null])
  holder.child.kill()
  const { stdout, stderr } = await run.done
  t.match(stdout, /^\{.*"total":2,.*\}\nstill here\n$/)
  t.equal(stderr, '')
})

t.test('a reader that leaves early is no error', async (t) => {
  for (const args of [['count', '--', 'node', 'app.js'], ['--help']]) {
    const run = app.startCli(args)
    run.child.stdout.destroy()
    t.has(await run.done, { status: 0, stderr: '' })
  }
})

t.test(
  'a report larger than a pipe arrives whole, also when the program made that pipe non-blocking',
  async (t) => {
    const many = Array.from({ length: 3000 }, (_, i) => `function f${i}() {}; f${i}()`).join('\n')
    const { dir } = project({
      'many.js': `${many}\nconsole.log('done'); process.kill(process.pid, 'SIGTERM')`,
    })
    const line = '"$0" "$1" count --json -- node many.js | cat'
    t.equal(
      lastJson(await start('sh', ['-c', line, process.execPath, CLI], { cwd: dir }).done).functions.length,
      3000,
    )
  },
)

t.test(
  'a report that cannot be written at the end is an error, unless the program had its own',
  async (t) => {
    for (const [code, status] of [
      [0, 1],
      [9, 9],
    ]) {
      mkdirSync(join(app.dir, 'gone'))
      const program = `${WORK}require('fs').rmdirSync('gone'); process.exit(${code})`
      t.match(await app.cli(['count', '--out', 'gone/report', '-e', program]), {
        status,
        stderr: 'cannot write the report to "gone/report"',
      })
    }
  },
)

t.test('the socket is in a private folder that is removed, however long TMPDIR is', async (t) => {
  const code = `${WORK}const folder = path.dirname(JSON.parse(process.env.RINGTRACE_LAUNCH).session.socket)
    console.log(JSON.stringify({ folder, mode: fs.statSync(folder).mode & 0o777 }))`
  for (const name of ['t', 'é'.repeat(60)]) {
    const TMPDIR = join(app.dir, name)
    mkdirSync(TMPDIR)
    const { folder, mode } = lastJson(
      await app.cli(['count', '--out', 'b.txt', '-e', code], { env: { TMPDIR } }),
    )
    t.equal(mode, 0o700)
    t.notOk(existsSync(folder))
    t.same(readdirSync(TMPDIR), [])
    t.match(read('b.txt'), /^2 calls/)
  }
})
