// biome-ignore-all lint/suspicious/noControlCharactersInRegex: these tests are about control characters
const { spawnSync } = require('node:child_process')
const t = require('tap')
const { CLI, project, start } = require('../support/run.js')
const { startService } = require('../support/service.js')

const hasScript = /util-linux/.test(spawnSync('script', ['--version']).stdout)
const onTerminal = { skip: !hasScript && "needs util-linux's script, for a terminal" }
const COLOUR = /\x1b\[\d+m/

const app = project({
  'quick.js': 'function work() {}\nwork()',
  'slow.js': `require('./quick.js')
process.on('SIGINT', () => { console.log('interrupted'); setTimeout(process.exit, 300) })
setInterval(Object, 1000)`,
  'service.js': "setInterval(function tick() {}, 5)\nconsole.log('ready')",
  'names.js': `const o = { '\\x1b[2Jwipe\\n'() {}, '\\u202eflip'() {}, 合計する() {}, plain() {} }
for (const name in o) o[name]()`,
})

function inTerminal(args, env, size = 'rows 24 cols 80') {
  const line = `stty ${size}; exec node "$CLI" ${args}`
  return start('script', ['-qec', line, '/dev/null'], {
    cwd: app.dir,
    input: null,
    env: { CLI, SHELL: '/bin/sh', TERM: 'xterm', ...env },
  })
}

t.test('names cannot control the terminal, and wide ones stay aligned', async (t) => {
  const { stdout } = await app.cli(['time', '--', 'node', 'names.js'])
  t.notMatch(stdout, /[\x1b\u202e]/)
  t.match(stdout, '\\x1b[2Jwipe\\x0a')
  t.match(stdout, '\\u202eflip')
  const places = stdout
    .replace('合計する', 'wwwwwwww')
    .split('\n')
    .map((line) => line.indexOf('names.js'))
  const [first, ...rest] = places.filter((column) => column >= 0)
  t.same(rest, [first, first, first])
})

t.test('colour is for a terminal, and follows NO_COLOR', onTerminal, async (t) => {
  const shown = async (flags, env) =>
    (await inTerminal(`count --no-progress ${flags} -- node quick.js`, env).done).stdout
  t.match(await shown('', {}), COLOUR)
  t.match(await shown('', { NO_COLOR: '' }), COLOUR)
  t.match(await shown('', { NO_COLOR: '1' }), /^\r\n1 call in[^\x1b]*$/)
  t.match(await shown('', { TERM: 'dumb' }), /^\r\n1 call in[^\x1b]*$/)
  t.match(await shown('--json', {}), /^\r\n\{[^\x1b]*$/)
})

t.test('a long run shows progress on a row of its own, and Ctrl-C comes once', onTerminal, async (t) => {
  const run = inTerminal('count quick.js -- node slow.js', { NO_COLOR: '1' })
  await run.printed(/\x1b\[1;23r\x1b\[24;1H\x1b\[2Kringtrace: \d+ s, 1 call\x1b8/)
  run.child.stdin.write('\x03')
  const { status, stdout } = await run.done
  t.equal(status, 0)
  t.same(stdout.match(/interrupted/g), ['interrupted'])
  t.match(
    stdout,
    /\x1b\[r\x1b\[24;1H\x1b\[2K\x1b8\r\n1 call in[^\x1b]*$/,
    'the row is given back before the report',
  )
})

t.test('a terminal of unknown size gets progress at the cursor', onTerminal, async (t) => {
  const run = inTerminal('count quick.js -- node slow.js', { NO_COLOR: '1' }, 'rows 0 cols 0')
  await run.printed(/ringtrace: \d+ s, 1 call/)
  run.child.stdin.write('\x03')
  t.notMatch((await run.done).stdout, /\x1b\[[\d;]*r/)
})

t.test('a trace of a running process says that Ctrl-C ends it, with a report', onTerminal, async (t) => {
  const { pid } = await startService(t, app, 'service.js')
  const run = inTerminal(`count --pid ${pid}`, { NO_COLOR: '1' })
  await run.printed(/tracing 1 process; Ctrl-C ends the trace/)
  run.child.stdin.write('\x03')
  t.match(await run.done, { status: 0, stdout: '1 function matched' })
})
