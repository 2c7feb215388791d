const { once } = require('node:events')
const { existsSync } = require('node:fs')
const { join } = require('node:path')
const { setTimeout: delay } = require('node:timers/promises')
const fc = require('fast-check')
const t = require('tap')
const { StreamLimits, parseRate } = require('../../dist/views/stream-limits.js')
const { CLI, project, start } = require('../support/run.js')
const { eventsOf } = require('./programs.js')

const app = project({
  'loop.js': `function a(i) {}\nfunction b(i) {}
for (let i = 0; i < 1000; i++) { a(i); b(i) }
console.error('ran on'); process.exitCode = 3`,
  // It lives until its input ends, and writes nothing to standard output.
  'server.js': `function tick() {}
tick()
const timer = setInterval(tick, 2)
process.stdin.resume().on('end', () => { clearInterval(timer); console.error('ran on') })`,
  // 58 MB of events: twice what the ring, the stream and the link can hold between them.
  'flood.js': `function f(i, text) {}
const text = 'x'.repeat(1800)
for (let i = 0; i < 30000; i++) f(i, text)
require('fs').writeFileSync('flooded', '')`,
  'noisy.js': `const { writeSync } = require('fs')
function f(i, text) {}
for (let i = 0; i < 20000; i++) { f(i, 'é'.repeat(i % 100)); writeSync(1, '"own"\\n') }`,
})

async function said({ child }, text) {
  let heard = ''
  while (!heard.includes(text)) heard += (await once(child.stderr, 'data'))[0]
}

t.test('--limit counts over all queries and processes, says why, and leaves the program alone', async (t) => {
  const twice = ['--', 'sh', '-c', 'node loop.js; node loop.js']
  for (const limit of [5, 2005]) {
    const result = await app.cli(['calls', '*:a', '*:b', '--limit', `${limit}`, '--json', ...twice])
    t.same([result.status, eventsOf(result).length, result.stderr.match(/ran on/g).length], [3, limit, 2])
    t.match(result.stderr, /the trace ended: it reached its limit of (5|2,005) events \(--limit\)/)
  }
})

t.test('--rate shows the events up to the rate, and then ends the trace', async (t) => {
  const result = await app.cli(['calls', '*:a', '--rate', '10/s', '--json', '--', 'node', 'loop.js'])
  t.same(
    eventsOf(result).flatMap(({ args }) => args),
    [0, 1, 2, 3, 4, 5, 6, 7, 8, 9],
  )
  t.match(result, { status: 3, stderr: 'it passed its rate of 10 events a second (--rate)' })
})

t.test('--duration says why it ended, in a stream and in a report', async (t) => {
  for (const view of ['calls', 'count']) {
    const run = app.startCli([view, '--duration', '50ms', '--', 'node', 'server.js'], { input: null })
    await said(run, 'the trace ended: it reached its duration of 50.0 ms (--duration)')
    run.child.stdin.end()
    t.match(await run.done, { status: 0, stderr: 'ran on' })
  }
})

t.test('events are live, and an output that closes ends the trace', async (t) => {
  const run = app.startCli(['calls', '*:tick', '--', 'node', 'server.js'], { input: null })
  await run.printed(/tick\(\)/)
  run.child.stdout.destroy()
  await said(run, 'the trace ended: its output was closed')
  run.child.stdin.end()
  t.match(await run.done, { status: 0, stderr: 'ran on' })
})

t.test('an output that fails is an error, not a quiet end', { skip: !existsSync('/dev/full') }, async (t) => {
  const result = await app.cli(['calls', '--out', '/dev/full', '-e', 'function f() {}; f()'])
  t.match(result, { status: 1, stderr: 'no space left' })
})

t.test('a stalled output holds the program up, and nothing is lost', async (t) => {
  const run = app.startCli(['calls', '*:f', '--json', '--', 'node', 'flood.js'])
  await once(run.child.stdout, 'data')
  run.child.stdout.pause()
  await delay(1000)
  t.notOk(existsSync(join(app.dir, 'flooded')))
  run.child.stdout.resume()
  const result = await run.done
  const events = eventsOf(result)
  t.same([events.length, events.every(({ args }, at) => args[0] === at), result.stderr], [30000, true, ''])
})

t.test("the program's own output splits no line, in a pipe or a file", async (t) => {
  const commands = {
    pipe: '"$@" -- node noisy.js | cat',
    file: '"$@" -- node noisy.js > both.txt; cat both.txt',
    out: '"$@" --out out.txt -- sh -c "until [ -e out.txt ]; do sleep 0.01; done; node noisy.js >> out.txt"; cat out.txt',
  }
  for (const [name, command] of Object.entries(commands)) {
    const ringtrace = ['node', CLI, 'calls', '*:f', '--json']
    const lines = eventsOf(await start('sh', ['-c', command, 'sh', ...ringtrace], { cwd: app.dir }).done)
    t.same([lines.length, lines.filter((line) => line === 'own').length], [40000, 20000], name)
  }
})

t.test('a rate is passed when one second holds too many events, in whatever order they come', async (t) => {
  const tenths = fc.array(fc.integer({ min: 0, max: 60 }), { maxLength: 40, size: 'max' })
  const agrees = fc.property(tenths, fc.integer({ min: 1, max: 8 }), fc.boolean(), (all, rate, sorted) => {
    // Out of order, only so many times are held.
    const times = sorted ? all.toSorted((a, b) => a - b) : all.slice(0, 4 * rate)
    const crowded = (seen) =>
      seen.some((from) => seen.filter((at) => at >= from && at < from + 10).length > rate)
    const limits = new StreamLimits({ rate })
    return times.every(
      (time, at) => limits.admit({ timeNs: time * 1e8 }) === !crowded(times.slice(0, at + 1)),
    )
  })
  t.doesNotThrow(() => fc.assert(agrees, { seed: 1, numRuns: 500 }))
  t.same(
    ['100/s', ' 7 / s', '12', 3].map((rate) => parseRate(rate)),
    [100, 7, 12, 3],
  )
  for (const bad of ['0/s', '1.5/s', '/s', '1e3', 2e6, null]) t.throws(() => parseRate(bad), /expected rate/)
})
