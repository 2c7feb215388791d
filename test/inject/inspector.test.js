const { existsSync, mkdirSync } = require('node:fs')
const { join } = require('node:path')
const t = require('tap')
const { cleanEnv } = require('../support/run.js')
const { OBEY, startServer, startTarget } = require('./targets.js')

if (process.platform !== 'linux') t.plan(0, '--inject works only on Linux')
const test = process.platform === 'linux' ? t.test.bind(t) : () => {}
const socketOf = ({ pid }, folder = cleanEnv().RINGTRACE_DIR) => join(folder, `${pid}.sock`)

test("it closes the inspector, leaves the program's port and modules alone, and can be repeated", async (t) => {
  const state =
    "JSON.stringify([Object.keys(require.cache), process.eventNames(), require('module').prototype._compile.length])"
  const serve = "require('net').createServer(() => console.log('contacted')).listen(0, '127.0.0.1')"
  const target = await startTarget(t, { 'app.js': `${serve};${OBEY}` })
  await target.run(`globalThis.before = ${state}`)
  const ports = target.ports()
  const folder = join(target.app.dir, `'"\`\${x}\\`)
  const options = { env: { RINGTRACE_DIR: folder } }
  t.match(await target.inject(options), { status: 0 })
  t.match(await target.inject(options), { status: 0 })
  t.ok(existsSync(socketOf(target, folder)), 'the socket is where the command looks')
  t.same(target.ports(), ports)
  await target.run(`console.log(before === ${state} ? 'same' : ${state})`)
  const { stdout, stderr } = await target.end()
  t.equal(stdout, 'ready\ndone 1\nsame\ndone 2\n')
  t.equal(stderr.match(/Debugger listening/g).length, 1)
})

test('it works while the event loop is blocked', async (t) => {
  const blocks = [
    'for (;;);',
    "/(a+)+b/.test('a'.repeat(99))",
    'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0)',
  ]
  for (const block of blocks) {
    const target = await startTarget(t, {
      'app.js': `function spin() { console.log('ready'); ${block} } spin()`,
    })
    const { stdout } = await target.app.cli(['stack', '--pid', `${target.pid}`, '--inject'])
    t.match(stdout, /spin/, block)
    t.same(target.ports(), [])
    t.match(await target.end(), { signal: 'SIGKILL' })
  }
})

test('an inspector that was open stays open', async (t) => {
  const free = await startServer(t)
  await free.close()
  const target = await startTarget(t, { 'app.js': OBEY }, { flags: [`--inspect=127.0.0.1:${free.port}`] })
  t.match(await target.inject(), { status: 0 })
  t.same(target.ports(), [free.port])
})

test('a failure closes the inspector, and a later attempt can succeed', async (t) => {
  const target = await startTarget(t, { 'app.js': OBEY })
  const version = (text) => `Object.defineProperty(process.versions, 'node', { value: '${text}' })`
  await target.run(version('18.20.0'))
  t.match(await target.inject(), { status: 1, stderr: /runs Node 18.20.0, and ringtrace needs 20.19/ })
  t.same(target.ports(), [])
  await target.run(version(process.versions.node))

  const folder = join(target.app.dir, 'x'.repeat(100))
  t.match(await target.inject({ env: { RINGTRACE_DIR: folder } }), {
    status: 1,
    stderr: /too long for a socket/,
  })
  t.same(target.ports(), [])
  t.match(await target.inject(), { status: 0 })
})

test('nothing is loaded through an inspector that gives another pid', async (t) => {
  const target = await startTarget(t, {
    'app.js': `Object.defineProperty(process, 'pid', { value: 1 });${OBEY}`,
  })
  t.match(await target.inject(), { status: 1, stderr: /still open[\s\S]*is not that of this process/ })
  t.notOk(existsSync(socketOf({ pid: 1 })))
})

test('Ctrl-C closes the inspector', async (t) => {
  // The command's first question holds it there until the test has sent the signal.
  const hold = `
    const fs = require('fs'), { pid } = process
    Object.defineProperty(process, 'pid', { get() { fs.writeSync(1, 'asked'); while (!fs.existsSync('go')); return pid } })`
  const target = await startTarget(t, { 'app.js': `${OBEY};${hold}` })
  const command = target.app.startCli(['count', 'app.js', '--pid', `${target.pid}`, '--inject'])
  await target.printed(/asked/)
  command.child.kill('SIGINT')
  mkdirSync(join(target.app.dir, 'go'))
  t.match(await command.done, { status: 130 })
  t.same(target.ports(), [])
})
