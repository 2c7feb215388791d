const { statSync } = require('node:fs')
const { hostname } = require('node:os')
const { join } = require('node:path')
const t = require('tap')
const { warned } = require('../cli/services.js')
const { bytesIn, namesIn, readRecorded } = require('../support/recorded-folder.js')
const { CLI, project, start } = require('../support/run.js')

const app = project({
  'app.js': `
    const { Worker } = require('node:worker_threads')
    function add(n) { if (n === 3) throw new Error('three'); return n + 1 }
    for (let n = 0; n < 5; n++) try { add(n) } catch {}
    require('ringtrace').mark('added')
    new Worker('./job.js').postMessage({ size: 1 })`,
  'job.js': `require('node:worker_threads').parentPort.once('message', function take() {})`,
  'busy.js': `
    function step(n) { return n }
    for (let n = 0; n < process.argv[2]; n++) step(n)
    if (process.argv[3]) process.stdin.resume().on('end', () => console.log('ran on', step(7)))`,
  'chain.js': `
    const { currentToken } = require('ringtrace')
    function handle() { console.log(currentToken()?.split('.').at(-1)) }
    function open() {}
    function inner() {}
    inner(); handle(); open(); handle(); inner()`,
})
const at = (...names) => join(app.dir, ...names)
const APP = ['--', 'node', 'app.js']

t.test('a launched program leaves one private file that says what it is', async (t) => {
  const meta = ['--meta', 'release=1=2', '--meta', '__proto__=é\n"']
  const summary = await app.report(['record', '--out', 'new/plain', ...meta, ...APP])
  const folder = at('new', 'plain')
  t.has(summary, { out: folder, files: namesIn(folder), bytes: bytesIn(folder), dropped: 0, died: 0 })
  t.same(
    [statSync(folder).mode & 0o777, summary.files.map((name) => statSync(join(folder, name)).mode & 0o777)],
    [0o700, [0o600]],
  )
  const { calls, events, processes, ends } = readRecorded(folder)
  t.same([calls, summary.calls, ends], [{ add: 5, take: 1 }, 6, ['exit']])
  const [{ about, notes }] = processes
  t.has(about, { host: hostname(), name: 'app.js', queries: [] })
  t.same(Object.entries(about.metadata), [
    ['release', '1=2'],
    ['__proto__', 'é\n"'],
  ])
  t.match(
    notes.flatMap((note) => (note.type === 'thread' ? note.name : [])),
    ['main', /^job\.js$/],
  )
  t.same(
    ['mark', 'send', 'receive', 'call'].map((type) => events(type).length),
    [1, 1, 1, 0],
  )
  t.notOk('contents' in events('send')[0])
})

t.test('arguments and results are kept when asked for, or when a query looks at them', async (t) => {
  await app.report(['record', '*:add', '--args', '--contents', '--no-gc', '--out', 'args', ...APP])
  const all = readRecorded(at('args'))
  t.same(
    all.events('call').map(({ args }) => args[0]),
    [0, 1, 2, 3, 4],
  )
  t.same([all.events('return').length, all.events('throw').length], [4, 1])
  t.has(all.events('send'), [{ contents: { size: 1 } }])
  t.notOk(all.processes[0].about.plan.traces.some(({ view }) => view === 'gc'))

  const { stdout } = await app.cli([
    'record',
    '*:add(n) when n > 3',
    '--no-messages',
    '--out',
    'a guard',
    ...APP,
  ])
  const some = readRecorded(at('a guard'))
  t.same(
    [some.calls, some.events('return').map(({ value }) => value), some.events('send')],
    [{ add: 1 }, [5], []],
  )
  t.match(stdout, /^1 call and 2 events in 1 process\n1 file, .* KB, in 'a guard'\n.*--from 'a guard'\n$/)
})

t.test('a token or a switch fires once, though its query has two traces', async (t) => {
  const tokens = await app.cli(['record', '*:handle -> token', '--out', 'tokens', '--', 'node', 'chain.js'])
  t.match(tokens.stdout, /^1\n2\n/)
  await app.report([
    'record',
    '*:open -> enable(calls)',
    '*:inner',
    '--out',
    'switch',
    '--',
    'node',
    'chain.js',
  ])
  t.same(readRecorded(at('switch')).calls, { open: 1, inner: 1 })
})

for (const [name, flags, partBytes, calls] of [
  ['wrapped', ['--wrap', '16KBx3'], 16 * 1024, 50_000],
  ['streamed', ['--wrap', '64kx3', '--stream'], 64 * 1024, 200_000],
]) {
  t.test(`${name} parts keep their bound, and each reads alone`, async (t) => {
    const summary = await app.report(['record', '--out', name, ...flags, '--', 'node', 'busy.js', `${calls}`])
    const names = namesIn(at(name))
    t.same([names.length, summary.files, summary.calls, summary.dropped], [3, names, calls, 0])
    t.notMatch(names[0], '.000000.')
    const parts = names.map((part) => readRecorded(at(name, part)))
    for (const [index, { processes }] of parts.entries()) {
      const { size, mode } = statSync(at(name, names[index]))
      t.ok(size <= partBytes, `${size} bytes`)
      t.has([mode & 0o777, processes[0]], [0o600, { badBytes: 0, about: { name: 'busy.js' } }])
      t.ok(processes[0].notes.some(({ type }) => type === 'thread'))
    }
    t.same(
      parts.flatMap(({ ends }) => ends),
      ['continued', 'continued', 'exit'],
    )
    t.equal(
      parts.reduce((sum, part) => sum + (part.calls.step ?? 0), 0),
      readRecorded(at(name)).calls.step,
    )
  })
}

t.test('a program that a signal takes keeps its status, and one file with all its calls', async (t) => {
  for (const signal of ['SIGTERM', 'SIGKILL']) {
    const code = `function f() {}; f(); f(); process.kill(process.pid, '${signal}'); for (;;);`
    const result = await app.cli(['record', '--out', signal, '-e', code])
    t.match(result, {
      signal,
      stdout: /^2 calls.*; 1 died\n1 file/,
      stderr: /^ringtrace: process \d+ died[^\n]*\n$/,
    })
    t.has(readRecorded(at(signal)), { calls: { f: 2 }, ends: ['died'] })
    t.equal(namesIn(at(signal)).length, 1)
  }
})

t.test('a program outlives --duration, and what it starts later adds no file', async (t) => {
  const later = `process.stdin.resume().on('end', () => { require('node:child_process').execSync('node busy.js 1'); process.exit(3) })`
  const run = app.startCli(['record', '--out', 'short', '--duration', '1ms', '-e', later], { input: null })
  await run.printed(/read it with/)
  run.child.stdin.end()
  t.match(await run.done, { status: 3, stderr: /reached its duration.*left to run/ })
  t.same([readRecorded(at('short')).ends, namesIn(at('short')).length], [['stopped'], 1])
})

for (const flags of [[], ['--stream']]) {
  t.test(`a full disk is told at once, and the program runs on ${flags}`, async (t) => {
    const out = `full${flags.length}`
    const args = [
      process.execPath,
      CLI,
      'record',
      '--out',
      out,
      ...flags,
      '--',
      'node',
      'busy.js',
      '500000',
      'stay',
    ]
    const run = start('sh', ['-c', 'ulimit -f 200; exec "$@"', '-', ...args], { cwd: app.dir, input: null })
    await Promise.all([
      warned(run, /recording of process \d+ failed: file too large/i),
      run.printed(/read it with/),
    ])
    run.child.stdin.end()
    const result = await run.done
    t.match(result, { status: 1, stdout: /before the failure.*ran on 7/s })
    t.notMatch(result.stderr, /stop policy/)
    t.has(readRecorded(at(out)), { ends: ['failed'], processes: [{ badBytes: 0 }] })
  })
}
