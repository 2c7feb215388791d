// Records a program that notes its own progress, ends it at a seeded moment, and holds the recording to those notes.
const assert = require('node:assert/strict')
const { readdirSync, readFileSync } = require('node:fs')
const { join } = require('node:path')
const { setTimeout: sleep } = require('node:timers/promises')
const { Flag } = require('../../dist/recording/format.js')
const { openRecording } = require('../../dist/recording/open.js')
const { consolidate } = require('../../dist/recording/salvage.js')
const { contentsOf, seeded } = require('./recorded.js')
const { project } = require('./run.js')

const BATCH = 10
const PROGRAM = `
const { openSync, writeSync } = require('node:fs')
const { Worker, isMainThread, parentPort, threadId, workerData } = require('node:worker_threads')
const hoardFrom = Number(process.argv[2] ?? Infinity)
const progress = openSync('progress.' + threadId, 'w')
const noted = new Float64Array(1)
const giveUpAt = Date.now() + 60_000
const hoard = []
// The main thread's leave to start, and the worker's word that it has.
const signals = workerData ?? new Int32Array(new SharedArrayBuffer(8))

function leaf(n) { return n * 2 }
function step(n) { return leaf(n) + 1 }
function tick(done) { return done }
function inner() {
  for (let done = 0; Date.now() < giveUpAt; ) {
    tick(done)
    for (let n = 0; n < ${BATCH}; n++) step(done++)
    noted[0] = done
    writeSync(progress, noted, 0, 8, 0)
    if (done === ${BATCH}) {
      Atomics.store(signals, isMainThread ? 0 : 1, 1)
      Atomics.notify(signals, isMainThread ? 0 : 1)
      if (isMainThread) Atomics.wait(signals, 1, 0), writeSync(1, 'running ' + process.pid + '\\n')
    }
    if (isMainThread && done > hoardFrom) hoard.push(new Array(10000).fill(done))
  }
}
function outer() { inner() }

if (isMainThread) new Worker(__filename, { workerData: signals }).once('message', () => outer())
else parentPort.postMessage('ready'), Atomics.wait(signals, 0, 0), outer()
`
const QUERIES = ['leaf', 'step', 'inner', 'outer', 'tick(done)'].map((name) => `app.js:${name}`)

async function die({ death, flags = [], ring, killsCommand }, random) {
  const app = project({ 'app.js': PROGRAM })
  const node = death === 'memory' ? `--max-old-space-size=24 app.js ${random(20_000)}` : 'app.js'
  const launch = ['sh', '-c', `ulimit -c 0; exec node ${node}`]
  const env = ring ? { RINGTRACE_RING_EVENTS: String(ring) } : {}
  const run = app.startCli(['record', ...QUERIES, '--out', 'rec', ...flags, '--', ...launch], { env })
  const [, pid] = await run.printed(/running (\d+)\n/)
  if (death !== 'memory') {
    await sleep(random(40))
    // Stopped first, the command can neither end the recording by going, nor tidy up after the death.
    if (killsCommand) run.child.kill('SIGSTOP')
    process.kill(Number(pid), death)
    if (killsCommand) run.child.kill('SIGKILL')
  }
  const { signal, stderr } = await run.done
  assert.equal(signal, killsCommand ? 'SIGKILL' : death === 'memory' ? 'SIGABRT' : death, stderr)
  return app.dir
}

function checkThread({ spans, events, tallies }, noted, isWhole) {
  const finished = (name) => spans.filter(({ label, flags }) => label.name === name && flags & Flag.COMPLETES)
  const ticks = events.filter(({ fields }) => fields.includes('"name":"tick"') && fields.includes('"args"'))
  const numbers = ticks.map(({ fields }) => JSON.parse(`{${fields}}`).args[0])
  assert.ok(
    numbers.every((number, at) => number === numbers[0] + at * BATCH),
    'each tick is there once',
  )
  if (isWhole) assert.equal(numbers[0], 0)
  // The other thread can have pushed all of this one's calls out of the parts that are kept.
  if (numbers.length > 0) {
    const since = (name) => finished(name).filter(({ endNs }) => isWhole || endNs > ticks[0].timeNs).length
    const steps = numbers[0] + since('step')
    assert.ok(
      steps >= noted && steps <= noted + BATCH,
      `${steps} steps are recorded, and ${noted} were noted`,
    )
    assert.ok(steps >= numbers.at(-1) && steps <= numbers.at(-1) + BATCH, 'the steps agree with the ticks')
    assert.ok([0, 1].includes(since('leaf') - since('step')), 'each step has its leaf')
  }

  const open = spans.filter(({ flags }) => flags & Flag.OPEN).reverse()
  const names = open.map(({ label }) => label.name)
  assert.match(names.join(), /^outer,inner(,tick|,step|,step,leaf)?$/)
  assert.deepEqual(
    open.map(({ caller }) => caller?.name),
    [undefined, ...names.slice(0, -1)],
  )
  assert.ok(open[0].durationNs >= open[1].durationNs && open[1].durationNs > 0)
  for (const name of ['outer', 'inner', 'step', 'leaf']) {
    const own = tallies.filter(({ label }) => label.view === 'time' && label.name === name)
    const sum = (field) => own.reduce((total, tally) => total + tally[field], 0)
    assert.deepEqual(['errors', 'sampledOut', 'dropped', 'recursive'].map(sum), [0, 0, 0, 0])
    // A call is counted a moment before it has a frame, and its frame is reused.
    const expected = name === 'outer' || name === 'inner' ? [1] : [0, 1]
    assert.ok(expected.includes(sum('open')), `${sum('open')} calls of ${name} are tallied as open`)
  }
}

/**
 * `death` is a signal, or 'memory'; `flags` are for `record`; `ring` is a number of slots. It throws if the recording
 * falls short, and else gives the number of calls that were noted.
 */
async function crash(scenario, seed) {
  const dir = await die(scenario, seeded(seed))
  const folder = join(dir, 'rec')
  const hasRemains = () => readdirSync(folder).some((name) => !name.endsWith('.rtrace'))
  if (scenario.killsCommand) assert.ok(hasRemains(), 'nothing has tidied up')
  const found = contentsOf(openRecording([folder]))
  assert.equal(found.processes.length, 1)
  const [{ threads, end, badBytes }] = found.processes
  assert.deepEqual({ end, badBytes }, { end: { reason: 'died' }, badBytes: 0 })
  assert.deepEqual(
    found.warnings.filter((warning) => !/died while|older part|is empty/.test(warning)),
    [],
  )
  const notes = readdirSync(dir).filter((name) => name.startsWith('progress.'))
  assert.equal(notes.length, 2)
  let total = 0
  for (const name of notes) {
    const noted = readFileSync(join(dir, name)).readDoubleLE()
    checkThread(threads[name.split('.')[1]], noted, !scenario.flags)
    total += noted
  }

  consolidate(folder)
  assert.ok(!hasRemains(), 'only plain parts are left')
  const kept = contentsOf(openRecording([folder])).processes[0]
  const summary = (process) =>
    Object.values(process.threads).map((all) => Object.values(all).map((list) => [list.length, list.at(-1)]))
  assert.deepEqual([kept.end, kept.badBytes, summary(kept)], [end, 0, summary(found.processes[0])])
  return total
}

const DEATHS = ['SIGKILL', 'SIGSEGV', 'memory']
const SCENARIOS = [
  ...DEATHS.map((death) => ({ death })),
  { death: 'SIGKILL', killsCommand: true },
  { death: 'SIGKILL', killsCommand: true, ring: 64 },
  { death: 'SIGKILL', killsCommand: true, flags: ['--wrap', '32KBx3'] },
  { death: 'SIGSEGV', killsCommand: true, flags: ['--flight', '256KB'], ring: 64 },
  { death: 'memory', flags: ['--flight', '256KB'] },
]

module.exports = { SCENARIOS, crash }
