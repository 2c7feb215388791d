// Keeps a service under load while workers and clients come and go, and fails if it suffers. Linux only.
//
//   node test/soak/run.js [--duration 10m] [--rate 500] [--seed 1]
const assert = require('node:assert/strict')
const { createHash } = require('node:crypto')
const { rmSync } = require('node:fs')
const { join } = require('node:path')
const { parseArgs } = require('node:util')
const { parseDuration } = require('../../dist/session/options.js')
const { killClient, runViews } = require('./clients.js')
const { MB, MIN_ROUNDS, judgeGrowth } = require('./growth.js')
const { churnWorker, sendRequests } = require('./load.js')
const { startService } = require('./service.js')

const TALLY = {
  requests: 'requests answered rightly',
  workers: 'workers terminated',
  clients: 'clients started',
  killed: 'clients killed',
  watched: 'traces of gc and messages that saw work',
  audited: "calls held to the service's own count",
  sampledOut: 'calls sampled out',
  dropped: 'calls dropped at a full ring',
}
/** A soak in which one of these never happened has proved nothing. */
const REQUIRED = ['requests', 'killed', 'dropped']

function readOptions() {
  const text = (fallback) => ({ type: 'string', default: fallback })
  const { values } = parseArgs({ options: { duration: text('10m'), rate: text('500'), seed: text('1') } })
  const rate = Number(values.rate)
  if (!(rate >= 50)) throw new Error(`expected --rate to be 50 or more requests a second; got ${values.rate}`)
  if (process.platform !== 'linux') throw new Error('it reads /proc, so it runs only on Linux')
  return { durationMs: parseDuration(values.duration, '--duration'), rate, seed: values.seed }
}

/** Whole numbers from `low` to `high`. Each activity has a stream of its own, which timing cannot reorder. */
function seeded(seed) {
  let draws = 0
  return (low, high) =>
    low + (createHash('sha256').update(`${seed} ${draws++}`).digest().readUInt32LE() % (high - low + 1))
}

/** Three clients run to their end and one is killed, while requests and workers come and go. */
async function runRound(soak, round) {
  const random = (activity) => seeded(`${soak.seed} ${round} ${activity}`)
  let finished = false
  const clients = Promise.all([runViews(soak, random('views'), round), killClient(soak, random('kill'))])
  const load = [sendRequests, churnWorker].map(async (step) => {
    const stream = random(step.name)
    while (!finished) await step(soak, stream)
  })
  await Promise.all([clients.then(() => (finished = true)), ...load])
}

function show(measure, value) {
  return measure === 'resident' || measure === 'heap' ? `${(value / MB).toFixed(1)} MB` : String(value)
}

function conclude(tally, readings) {
  for (const [key, label] of Object.entries(TALLY))
    console.log(`${tally[key].toLocaleString('en').padStart(12)}  ${label}`)
  const rows = judgeGrowth(readings)
  for (const { measure, ...row } of rows) {
    const [early, late, allowed] = [row.early, row.late, row.allowed].map((value) => show(measure, value))
    console.log(`${measure.padStart(12)}  ${early} early, ${late} late; may grow by ${allowed}`)
  }
  for (const { measure, leaks } of rows) assert.ok(!leaks, `"${measure}" is not flat`)
  for (const key of REQUIRED) assert.ok(tally[key] > 0, `there were no ${TALLY[key]}`)
}

async function main() {
  const { durationMs, rate, seed } = readOptions()
  console.log(`soak: seed ${seed}, up to ${rate} requests a second, Node ${process.version}`)
  const service = await startService()
  const tally = Object.fromEntries(Object.keys(TALLY).map((key) => [key, 0]))
  const soak = { service, tally, rate, seed, recordings: join(service.app.dir, 'recordings') }
  const readings = []
  const start = performance.now()
  try {
    while (readings.length < MIN_ROUNDS || performance.now() - start < durationMs) {
      await runRound(soak, readings.length)
      const reading = await service.measure()
      rmSync(soak.recordings, { recursive: true, force: true, maxRetries: 5 })
      readings.push(reading)
      const figures = Object.entries(reading).map(([measure, value]) => `${measure} ${show(measure, value)}`)
      const seconds = Math.round((performance.now() - start) / 1000)
      console.log(`round ${readings.length} at ${seconds} s: ${figures.join(', ')}`)
    }
  } catch (error) {
    console.error('soak: the service:', await service.describe())
    throw error
  }
  const { status, signal, stderr } = await service.stop()
  conclude(tally, readings)
  assert.ok(
    status === 0 && stderr === '',
    `the service ended with ${signal ?? `status ${status}`}\n${stderr}`,
  )
  console.log('soak: passed')
}

// Exiting is what kills the children and removes their folder.
for (const signal of ['SIGHUP', 'SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1))
main().catch((error) => {
  console.error(`soak: failed: ${error.message}`)
  process.exit(1)
})
