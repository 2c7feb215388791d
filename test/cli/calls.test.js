// biome-ignore-all lint/suspicious/noControlCharactersInRegex: a test is about control characters
const { readFileSync } = require('node:fs')
const { join } = require('node:path')
const t = require('tap')
const { project } = require('../support/run.js')
const { eventsOf } = require('./programs.js')

const app = project({
  'nest.js': `function inner(n) { if (n < 0) throw new RangeError('negative'); return n * 2 }
function outer(n, options) { return inner(n) }
outer(1, { fast: true })
try { outer(-1) } catch {}
inner(5)`,
  'hostile.js': `const o = { '\\x1b[2Jwipe\\n'(text) { return text } }
for (const name in o) o[name]({ '\\x1b]0;key': '\\u202e\\r\\x9b' })`,
  'threads.js': `const { Worker, isMainThread } = require('node:worker_threads')
function work() {}
work()
if (isMainThread && !process.send) new Worker(__filename).on('exit', () => require('node:child_process').fork(__filename))`,
  'login.js': `function login(user, password) {}
login({ pin: 'hidden-1', get role() { return 'admin' }, list: [[['deep']], 'second'] }, 'hidden-2')`,
  'old.txt': 'the last trace',
})
const on = (file) => ['--', 'node', file]
const TIME = /^\d\d:\d\d:\d\d\.\d{6}/gm

t.test('text has the time, thread, duration, nesting, arguments and outcome in columns', async (t) => {
  const { stdout, stderr } = await app.cli(['calls', 'nest.js:* -> exception', ...on('nest.js')])
  const lines = stdout
    .replace(TIME, 'T')
    .replace(/(?<=main {2})[ \d.]{4} (?:[nµm]s|s )/g, 'LASTING')
    .replace(/#\d+/g, '#')
    .split('\n')
  t.match(lines, [
    /^T {2}main {11}→ outer\(1, \{ fast: true \}\) {2}nest\.js:2 #$/,
    /^T {2}main {13}→ inner\(1\) {2}nest\.js:1 #$/,
    /^T {2}main {2}LASTING {4}← inner returned 2 {2}#( {2}\(GC .*\))?$/,
    /^T {2}main {2}LASTING {2}← outer returned 2 {2}#( {2}\(GC .*\))?$/,
    /→ outer\(-1/,
    /→ inner\(-1\)/,
    /LASTING {4}← inner threw .*RangeError.*negative/,
    /LASTING {2}← outer threw .*RangeError.*negative/,
  ])
  t.equal(stderr, 'ringtrace: 2 functions matched; 10 events, 0 dropped\n')
})

t.test('a message, caller and stack go under their call', async (t) => {
  const query = 'nest.js:inner(n) when n == 1 -> message(n + 41), caller, stack'
  const [call, ...below] = (await app.cli(['calls', query, ...on('nest.js')])).stdout.split('\n')
  const details = below.map((line) => line.slice(call.indexOf('inner')))
  t.match(details, [/^message 42$/, /^caller outer \(nest\.js:2:\d+\)$/, /^at \w+ \(nest\.js:/])
})

t.test('JSON Lines hold events alone, also in a file, which is emptied even by none', async (t) => {
  const args = ['--json', '--out', 'old.txt', ...on('nest.js')]
  const written = () => ({ stdout: readFileSync(join(app.dir, 'old.txt'), 'utf8') })
  t.has(await app.cli(['calls', 'nest.js:inner(5) -> return', ...args]), { stdout: '', stderr: '' })
  t.match(written().stdout, /"timeNs":\d{19}\b/)
  t.has(eventsOf(written()), [
    { type: 'call', module: 'nest.js', name: 'inner', thread: 0, args: [5] },
    { type: 'return', value: 10 },
  ])
  t.match(await app.cli(['calls', 'nest.js:innre', ...args]), { stderr: 'did you mean nest.js:inner?' })
  t.same(written(), { stdout: '' })
})

t.test('names and values cannot control the terminal', async (t) => {
  const { stdout } = await app.cli(['calls', 'hostile.js:* -> return', ...on('hostile.js')])
  t.notMatch(stdout, /[\x1b\u202e\r\x9b]/)
  t.match(stdout, /^.*\\x1b\[2Jwipe\\x0a\(.*key.*\n.*wipe.* returned .*\n$/)
})

t.test('each thread is named, and each process once there are several', async (t) => {
  const { stdout } = await app.cli(['calls', '*:work', ...on('threads.js')])
  t.match(stdout.replace(TIME, ''), /^ {2}main .*\n {2}t\d+ .*\n {2}\d+\/main .*\n$/)
})

t.test('--within keeps the calls made during another, in any view', async (t) => {
  const args = ['nest.js:inner', '--within', 'nest.js:outer', '--json', ...on('nest.js')]
  t.same(
    eventsOf(await app.cli(['calls', ...args])).flatMap((event) => event.args),
    [1, -1],
  )
  t.equal((await app.report(['count', ...args])).total, 2)
})

t.test('flags choose what is hidden, read and kept', async (t) => {
  const cases = [
    [[], ['hidden-1', 'deep', 'second']],
    [
      ['--redact', 'pin'],
      ['deep', 'second'],
    ],
    [
      ['--no-redact', '--getters'],
      ['hidden-1', 'hidden-2', 'admin', 'deep', 'second'],
    ],
    [
      ['--redact', 'pin', '--no-redact', '--depth', '2'],
      ['hidden-2', 'second'],
    ],
    [['--items', '1'], ['hidden-1']],
  ]
  for (const [flags, expected] of cases) {
    const { stdout } = await app.cli(['calls', '*:login', ...flags, ...on('login.js')])
    const seen = ['hidden-1', 'hidden-2', 'admin', 'deep', 'second'].filter((word) => stdout.includes(word))
    t.same(seen, expected, flags.join(' '))
  }
  const code = "function f(text) {}; f('x'.repeat(1000))"
  const [{ args }] = eventsOf(await app.cli(['calls', '--json', '--bytes', '200', '-e', code]))
  t.ok(JSON.stringify(args).length <= 200)
})
