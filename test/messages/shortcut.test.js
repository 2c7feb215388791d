// Plain messages take a shortcut to the ring, and those with contents never do. The two must show the same.
const { readFileSync, rmSync } = require('node:fs')
const { join } = require('node:path')
const t = require('tap')
const { project } = require('../support/run.js')

const STEPS = 3000

const app = project({
  'holder.js': `
    const { parentPort } = require('node:worker_threads')
    let held
    parentPort.on('message', (port) => (port ? (held = port) : parentPort.postMessage(held, [held])))`,
  'app.js': `
    const { once } = require('node:events')
    const { Worker } = require('node:worker_threads')
    const { startSession, withToken } = require('ringtrace')
    let seed = 7
    const random = (below) => (seed = (seed * 48271) % 2147483647) % below
    // More series than the drain thread keeps forms for.
    const channels = Array.from({ length: 200 }, () => new MessageChannel())
    const holder = new Worker('./holder.js')
    async function pass({ port1, port2 }) {
      port1.postMessage(0)
      await once(port2, 'message')
    }
    async function main() {
      let sentUnderSecond = 0, seenBySecond = 0
      for (let step = 0; step < ${STEPS}; step++) {
        const channel = channels[random(2) ? random(3) : random(channels.length)]
        const change = random(60)
        if (change === 0) await withToken('t' + step, () => pass(channel))
        if (change === 1) {
          holder.postMessage(channel.port2, [channel.port2])
          channel.port1.postMessage(0)
          holder.postMessage(null)
          ;[channel.port2] = await once(holder, 'message')
          await once(channel.port2, 'message')
        }
        if (change === 2) {
          const second = startSession({ overload: 'wait' })
          second.messages('send', () => seenBySecond++)
          for (let count = 0; count < 3; count++, sentUnderSecond++) await pass(channel)
          await second.stop()
        }
        await pass(channel)
      }
      console.log(JSON.stringify({ sentUnderSecond, seenBySecond }))
      process.exit()
    }
    main()`,
})

async function shown(...flags) {
  const { status, stdout, stderr } = await app.cli([
    'messages',
    'send',
    'receive',
    '--json',
    '--out',
    'events',
    ...flags,
    '--',
    'node',
    'app.js',
  ])
  if (status !== 0 || stderr !== '') throw new Error(`status ${status}: ${stderr}`)
  const file = join(app.dir, 'events')
  const lines = readFileSync(file, 'utf8').trimEnd().split('\n')
  rmSync(file)
  const events = lines.map((line) => JSON.parse(line)).filter(({ thread }) => thread === 0)
  const summary = ({ type, to, from, stamp, token, paired }) =>
    [type, (to ?? from).thread, stamp.replace(/^\d+/, ''), token, paired].join(' ')
  return { ...JSON.parse(stdout), events: events.map(summary) }
}

t.test('tokens, transfers, other trace sessions and many channels all end a shortcut', async (t) => {
  const [plain, full] = [await shown(), await shown('--contents')]
  t.ok(plain.events.length > 2 * STEPS)
  t.same(plain.events, full.events)
  t.ok(plain.sentUnderSecond > 0)
  t.equal(plain.seenBySecond, plain.sentUnderSecond)
})
