// The commands that attach to the service: those whose figures are checked, and those that are killed.
const assert = require('node:assert/strict')
const { join } = require('node:path')
const { setTimeout: sleep } = require('node:timers/promises')

const AUDITED = 'work.js:audited'
const POLICIES = ['drop', 'sample', 'wait', 'stop']

const auditedRow = ({ stdout }) => JSON.parse(stdout).functions.find(({ name }) => name === 'audited')

/** For each view, the parts into which it divides the calls of `audited`. */
const PARTS = {
  count: (result) => ({ calls: auditedRow(result).calls }),
  latency(result) {
    // `open` is left out: it is the remainder, and would hide any loss. Every call has finished.
    const { calls, timed, sampledOut, dropped, recursive, open } = auditedRow(result)
    assert.equal(open, 0, `${open} of ${calls} calls are unaccounted for`)
    return { timed, sampledOut, dropped, recursive }
  },
  calls: ({ stdout, stderr }) => ({
    shown: stdout.split('\n').length - 1,
    // With --json, this line is written only if something was dropped.
    dropped: Number(/events?, ([\d,]+) dropped/.exec(stderr)?.[1].replaceAll(',', '') ?? 0),
  }),
  async record({ stdout }, app) {
    const replay = await app.cli(['latency', AUDITED, '--from', JSON.parse(stdout).out, '--json'])
    assert.equal(replay.status, 0, `a recording cannot be read: ${replay.stderr}`)
    return PARTS.latency(replay)
  },
}

/** These follow requests and messages, of which the service keeps no count. Each says if it saw any. */
const SAW_WORK = {
  gc: ({ stdout }) => JSON.parse(stdout).total > 0,
  messages: ({ stdout }) => stdout.includes('"type":"spawn"'),
}

const HALVES = [
  ['latency', 'calls', 'gc'],
  ['count', 'record', 'messages'],
]
const VIEWS = HALVES.flat()

function attach({ service, tally, recordings }, view, policy, extra) {
  const id = ++tally.clients
  const own = {
    calls: ['--limit', 'none'],
    messages: ['--limit', 'none'],
    record: ['--out', join(recordings, String(id))],
  }
  const door = view in PARTS ? [`work.js:knock(door) when door.client${id} == true`, '--getters'] : []
  const target = ['--pid', String(service.pid), '--overload', policy, '--json']
  const args = [view, ...door, ...extra, ...(own[view] ?? []), ...target]
  const { child, done } = service.app.startCli(args)
  const failure = ({ status, signal, stderr }) =>
    `ringtrace ${args.join(' ')} ended with ${signal ?? `status ${status}`}\n${stderr}`

  return {
    child,
    async armed() {
      while (!(await service.ask('armed', id))) {
        if (child.exitCode !== null || child.signalCode) assert.fail(failure(await done))
        await sleep(25)
      }
    },
    /** Its output, once it has ended with status 0 or by the given signal. */
    async ended(signal) {
      const result = await done
      assert.ok(signal ? result.signal === signal : result.status === 0, failure(result))
      return result
    },
  }
}

/** Holds a view's figures to the service's own count. Bursts are shared, so only one audit runs at a time. */
async function audit(soak, random, view, policy) {
  const callsOnly = view === 'record' ? ['--no-gc', '--no-messages'] : []
  const client = attach(soak, view, policy, [AUDITED, ...callsOnly])
  await client.armed()
  const made = await soak.service.ask('burst', random(1000, 3000))
  client.child.kill('SIGINT')
  const result = await client.ended()
  const parts = await PARTS[view](result, soak.service.app)
  const sum = Object.values(parts).reduce((all, part) => all + part)
  const told = `${JSON.stringify(parts)}\n${result.stderr}`
  assert.equal(sum, made, `the service made ${made} calls, but ${view} under ${policy} has ${told}`)
  soak.tally.workers++
  soak.tally.audited += made
  soak.tally.sampledOut += parts.sampledOut ?? 0
  soak.tally.dropped += parts.dropped ?? 0
}

async function watch(soak, view, policy) {
  const result = await attach(soak, view, policy, ['--duration', '700ms']).ended()
  if (SAW_WORK[view](result)) soak.tally.watched++
}

/** Runs half of the views to their end, so that eight rounds have every view under every policy. */
async function runViews(soak, random, round) {
  const policy = POLICIES[Math.floor(round / 2) % POLICIES.length]
  const [first, second, watched] = HALVES[round % 2]
  await Promise.all([
    audit(soak, random, first, policy).then(() => audit(soak, random, second, policy)),
    watch(soak, watched, policy),
  ])
}

/** Kills a client once it is armed or, like those that cannot tell, at any point from its start. */
async function killClient(soak, random) {
  const view = VIEWS[random(0, VIEWS.length - 1)]
  const policy = POLICIES[random(0, POLICIES.length - 1)]
  const client = attach(soak, view, policy, view in PARTS ? ['work.js'] : [])
  if (view in PARTS && random(0, 2) > 0) await client.armed()
  await sleep(random(0, 700))
  client.child.kill('SIGKILL')
  await client.ended('SIGKILL')
  soak.tally.killed++
}

module.exports = { killClient, runViews }
