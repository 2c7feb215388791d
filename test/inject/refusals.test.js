const { copyFileSync } = require('node:fs')
const { join } = require('node:path')
const fc = require('fast-check')
const t = require('tap')
const { inspectorOptions } = require('../../dist/inject/options.js')
const { project, start } = require('../support/run.js')
const { OBEY, startServer, startTarget } = require('./targets.js')

if (process.platform !== 'linux') t.plan(0, '--inject works only on Linux')
const test = process.platform === 'linux' ? t.test.bind(t) : () => {}

test('a process that is not Node gets no signal, though it is called node or traps SIGUSR1', async (t) => {
  const app = project()
  copyFileSync('/bin/sh', join(app.dir, 'node'))
  for (const [shell, trap] of [
    ['/bin/sh', ':'],
    [join(app.dir, 'node'), 'trap "echo signalled" USR1'],
  ]) {
    const other = start(shell, ['-c', `${trap}; echo ready; read line; echo ended`], { input: null })
    await other.printed(/ready/)
    const { status, stderr } = await app.cli(['count', 'a.js', '--pid', `${other.child.pid}`, '--inject'])
    t.equal(status, 1)
    t.match(stderr, /it is not Node/)
    other.child.stdin.end('\n')
    t.match(await other.done, { status: 0, stdout: /^ready\nended\n$/ })
  }
})

test('a Node process that a signal would harm or expose gets none', async (t) => {
  const taken = await startServer(t)
  const cases = [
    [/does not catch SIGUSR1/, "process.on('SIGUSR1', () => {}).removeAllListeners('SIGUSR1')", []],
    [/is in use by another process/, '', [`--inspect-port=${taken.port}`]],
    [/hides its inspector's address/, '', ['--inspect-publish-uid=stderr']],
    // No machine has this name, so nothing would listen even if the check failed.
    [/other machines could reach it/, '', ['--inspect-port=nowhere.invalid:0']],
    [
      /cluster's primary.*workers: \d+/,
      "const c = require('cluster'); if (c.isWorker) return; c.setupPrimary({ inspectPort: 0 }); c.fork()",
      [],
    ],
  ]
  if (process.allowedNodeEnvironmentFlags.has('--disable-sigusr1'))
    cases.push([/started with --disable-sigusr1/, '', ['--disable-sigusr1']])
  for (const [message, code, flags] of cases) {
    const target = await startTarget(t, { 'app.js': `${code};${OBEY}` }, { flags })
    t.match(await target.inject(), { status: 1, stderr: message })
    await target.run('0')
    t.equal((await target.end()).stderr, '')
  }
  t.equal(taken.connections, 0)
})

test('a process that opens no inspector is given up on, and a port that it opens meanwhile is left alone', async (t) => {
  const listen = "require('net').createServer(() => console.log('contacted')).listen(0, '127.0.0.1')"
  const listening = await startTarget(t, { 'app.js': `process.on('SIGUSR1', () => ${listen});${OBEY}` })
  const stuck = await startTarget(t, {
    'app.js':
      "const fs = require('fs'); fs.writeSync(1, 'ready'); require('child_process').spawnSync('cat', { stdio: ['inherit', 'ignore', 'ignore'] })",
  })
  const [first, second] = await Promise.all([listening.inject(), stuck.inject()])
  t.match(first, { status: 1, stderr: /its own SIGUSR1 listener/ })
  t.match(second, { status: 1, stderr: /stuck in native code/ })
  stuck.child.stdin.end()
  t.equal(listening.ports().length, 1)
  t.notMatch((await listening.end()).stdout, /contacted/)
})

test("the last of Node's options decides the port, and the script's own arguments do not", async (t) => {
  const port = fc.integer({ min: 1024, max: 65535 })
  const spelling = fc.constantFrom(
    (n) => [`--inspect-port=${n}`],
    (n) => ['--inspect_port', `[::1]:${n}`],
    (n) => ['-r', 'a.js', `--inspect=localhost:${n}`],
  )
  const property = fc.property(fc.array(fc.tuple(spelling, port), { minLength: 1 }), port, (given, decoy) => {
    const words = [...given.flatMap(([spell, n]) => spell(n)), 'app.js', `--inspect=${decoy}`]
    return inspectorOptions(words).port === given.at(-1)[1]
  })
  t.doesNotThrow(() => fc.assert(property, { seed: 1 }))
})

test("another user's process is refused", { skip: process.geteuid?.() !== 0 && 'needs root' }, async (t) => {
  const target = await startTarget(t, { 'app.js': OBEY })
  const code =
    'const { examine } = require(process.argv[1]); process.setuid(65534); examine(Number(process.argv[2]))'
  const args = ['-e', code, require.resolve('../../dist/inject/examine.js'), `${target.pid}`]
  t.match((await target.app.node(args)).stderr, /it belongs to user 0; run this as that user, or as root/)
})
