const { once } = require('node:events')
const { join } = require('node:path')
const t = require('tap')
const { readRecording } = require('../../dist/recording/index.js')
const { SERVICE, interrupt, tell, untilArmed, warned } = require('../cli/services.js')
const { bytesIn, namesIn, readRecorded } = require('../support/recorded-folder.js')
const { lastJson, project } = require('../support/run.js')
const { startService } = require('../support/service.js')

const app = project({
  'service.js': SERVICE,
  'app.js': `
    function step(n) { return n }
    function query(n) { return n }
    for (let n = 0; n < 100000; n++) step(n)
    for (let n = 0; n < 5; n++) query(n)
    const { port1, port2 } = new MessageChannel()
    for (const word of ['fine', 'bad']) port1.postMessage(word)
    port2.close()
    eval(process.argv[2] ?? '')`,
})
const SPENT =
  'the flight recorder has saved ten times its size, or 1,000 times, and now saves only at a crash'
const at = (name) => join(app.dir, name)
const fly = (out, queries, code = '') => [
  'record',
  ...queries,
  '--flight',
  '128KB',
  '--out',
  out,
  '--',
  'node',
  'app.js',
  code,
]

t.test('a clean exit leaves nothing, also with a trigger that never fires', async (t) => {
  const result = await app.cli(fly('clean', ['*:query(n) when n > 9 -> snapshot']))
  t.match(result, { status: 0, stdout: /100,005 calls.*\nnothing was saved\n$/, stderr: /^$/ })
  t.same(namesIn(at('clean')), [])
})

t.test(
  'a trigger saves the last calls, its own among them, and takes none from the default query',
  async (t) => {
    for (const [out, trigger] of [
      ['entry', '*:query(4) -> snapshot'],
      ['exit', '*:query when $return == 4 -> snapshot'],
    ]) {
      t.has(await app.report(fly(out, [trigger])), { saves: 1, calls: 100_005 })
      const { calls, events, ends } = readRecorded(at(out))
      t.same([events('call').map(({ args }) => args), ends], [[[4]], ['saved']])
      // A snapshot at entry may come before the call has ended.
      t.ok(calls.query >= (out === 'exit' ? 5 : 4) && calls.step > 0 && calls.step < 100_000)
      t.ok(bytesIn(at(out)) <= 128 * 1024)
    }
  },
)

t.test('a message can be the trigger, and hides no other', async (t) => {
  t.has(await app.report(fly('message', ["send(_, 'bad') -> snapshot"])), { saves: 1 })
  t.equal(readRecorded(at('message')).events('send').length, 2)
})

t.test('a failure or a crash saves', async (t) => {
  for (const [out, code, ending, end] of [
    ['thrown', 'throw new Error("no")', { status: 1 }, 'exit'],
    ['killed', 'process.kill(process.pid, "SIGKILL")', { signal: 'SIGKILL' }, 'died'],
  ]) {
    t.has(await app.cli(fly(out, [], code)), ending)
    t.has(readRecorded(at(out)), { calls: { query: 5 }, ends: [end] })
    t.same(
      namesIn(at(out)).filter((name) => !name.endsWith('.rtrace')),
      [],
    )
  }
})

t.test('a bounded recording that is killed does not claim every call, or an exact count', async (t) => {
  const program = ['--', 'node', 'app.js', 'process.kill(process.pid, "SIGKILL")']
  for (const [flag, size, isWhole] of [
    ['--flight', '128KB', false],
    ['--wrap', '16KBx2', false],
    ['--wrap', '10MBx2', true],
  ]) {
    const { stdout, stderr } = await app.cli(['record', flag, size, '--out', size, ...program])
    t.match(stderr, /died; its recording holds its latest calls/)
    t.equal(/counts may be too low/.test(stderr), !isWhole)
    if (isWhole) t.match(stdout, /^100,005 calls/)
  }
})

t.test('what is left of a wrapped recording lasts at least as long as its calls', async (t) => {
  await app.report(['record', '*:step', '--wrap', '16KBx3', '--out', 'short', '--', 'node', 'app.js'])
  for (const name of namesIn(at('short')).sort().slice(0, -1)) {
    const path = join(at('short'), name)
    const ends = [...readRecording(path, { kinds: ['calls'] })].filter(({ event }) => event.type === 'return')
    const { elapsedNs } = await app.report(['count', '--from', path])
    t.ok(elapsedNs >= Number(ends.at(-1).exactTimeNs - ends[0].exactTimeNs), name)
  }
})

t.test('SIGURG saves a launched program', async (t) => {
  const run = app.startCli(fly('signal', [], 'console.log("ready"); process.stdin.resume()'), { input: null })
  await run.printed(/ready/)
  const saved = warned(run, /saved 1 flight recorder/)
  run.child.kill('SIGURG')
  await saved
  run.child.stdin.end()
  t.equal((await run.done).status, 0)
  t.has(readRecorded(at('signal')), { calls: { query: 5 }, ends: ['saved'] })
})

t.test('a flight recorder that may save no more is not said to have saved', async (t) => {
  const code = `console.log('round 0'); let round = 0
    process.stdin.on('data', () => { for (let n = 0; n < 50000; n++) step(n); console.log('round ' + ++round + '.') })`
  const run = app.startCli(fly('spent', ['--json'], code), { input: null })
  await run.printed(/round 0/)
  let told = 0
  for (let round = 1; round <= 20 && told === round - 1; round++) {
    run.child.stdin.write('\n')
    await run.printed(new RegExp(`round ${round}\\.`))
    const answer = once(run.child.stderr, 'data')
    run.child.kill('SIGURG')
    if (/saved 1 /.test(await answer)) told++
  }
  run.child.stdin.end()
  t.has(lastJson(await run.done), { saves: told, warnings: [SPENT] })
})

t.test('the snapshot command saves a running process, and what follows is discarded', async (t) => {
  const service = await startService(t, app, 'service.js')
  const pid = ['--pid', `${service.pid}`]
  t.match(await app.cli(['snapshot', ...pid]), { status: 1, stderr: /has no flight recorder/ })
  const run = app.startCli(['record', '*:burst', '--flight', '1MB', '--out', 'asked', '--json', ...pid])
  await untilArmed(service)
  await tell(service, 'burst 7')
  t.has(await app.report(['snapshot', '--name', 'service']), {
    processes: [{ pid: service.pid, recorders: 1 }],
  })
  await tell(service, 'burst 2')
  t.has(lastJson(await interrupt(run)), { calls: 9, saves: 1, files: namesIn(at('asked')) })
  t.same(readRecorded(at('asked')).calls, { burst: 7 })
})
