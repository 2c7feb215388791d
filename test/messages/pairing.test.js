const { readFileSync } = require('node:fs')
const { join } = require('node:path')
const t = require('tap')
const { project } = require('../support/run.js')
const { startService } = require('../support/service.js')

const eventsIn = (text) =>
  text
    .split('\n')
    .filter((line) => line.startsWith('{'))
    .map((line) => ({ ...JSON.parse(line), timeNs: BigInt(/(\d+)\}$/.exec(line)[1]) }))
const ofType = (events, wanted) => events.filter(({ type }) => type === wanted)

/** All that is wrong with the receives of a stream in which every send should have been seen. */
function faultsOf(events) {
  const sends = new Map()
  const faults = []
  for (const event of events) {
    const send = sends.get(event.stamp)
    if (event.type === 'send') {
      if (send || event.stamp === null) faults.push(['stamp is not unique', event])
      sends.set(event.stamp, event)
    } else if (event.type === 'receive') {
      if (!send || !event.paired) faults.push(['no earlier send', event])
      else if (BigInt(event.queueNs) !== event.timeNs - send.timeNs) faults.push(['wrong wait', event, send])
      else if (event.from.pid !== send.pid || event.from.thread !== send.thread)
        faults.push(['wrong sender', event])
      else if (JSON.stringify(event.contents) !== JSON.stringify(send.contents))
        faults.push(['wrong send', event])
    }
  }
  return faults.slice(0, 3)
}

t.test(
  'in a ring of 4 workers and 2 child processes, each of 100,000 sends has one receive, after it',
  async (t) => {
    const app = project({
      'worker.js': `
      const { from, to } = require('node:worker_threads').workerData
      from.on('message', (number) => to.postMessage(number + 1)).on('close', () => to.close())`,
      'child.js': "process.on('message', (number) => process.send(number + 1))",
      // A lap is 10 messages: 5 through the workers, 4 through the children, and one within the main thread.
      'app.js': `
      const { Worker } = require('node:worker_threads')
      const LAPS = 10_000, AT_ONCE = 100
      const links = Array.from({ length: 6 }, () => new MessageChannel())
      for (let at = 0; at < 4; at++) {
        const workerData = { from: links[at].port2, to: links[at + 1].port1 }
        new Worker('./worker.js', { workerData, transferList: Object.values(workerData) })
      }
      const children = [0, 1].map(() => require('node:child_process').fork('child.js'))
      let started = 0, finished = 0
      const start = () => links[0].port1.postMessage(10 * started++)
      links[4].port2.on('message', (number) => children[0].send(number + 1))
      children[0].on('message', (number) => children[1].send(number + 1))
      children[1].on('message', (number) => links[5].port1.postMessage(number + 1))
      links[5].port2.on('message', () => {
        if (started < LAPS) start()
        if (++finished < LAPS) return
        for (const child of children) child.disconnect()
        for (const port of [links[0].port1, links[4].port2, links[5].port1]) port.close()
      })
      while (started < AT_ONCE) start()`,
    })
    const { status, stderr } = await app.cli([
      'messages',
      '--json',
      '--contents',
      '--out',
      'ring.jsonl',
      '--',
      'node',
      'app.js',
    ])
    t.same([status, stderr], [0, ''])
    const events = eventsIn(readFileSync(join(app.dir, 'ring.jsonl'), 'utf8'))
    const receives = ofType(events, 'receive')
    t.equal(ofType(events, 'send').length, 100_000)
    t.equal(receives.length, 100_000)
    t.equal(new Set(receives.map(({ stamp }) => stamp)).size, 100_000)
    t.equal(
      new Set(receives.map(({ contents }) => contents)).size,
      100_000,
      'each message tells itself apart',
    )
    t.equal(new Set(receives.map(({ pid, thread }) => `${pid}/${thread}`)).size, 7)
    t.same(faultsOf(events), [])
  },
)

t.test(
  'a trace that starts mid-conversation pairs what follows, and owns up to what went before',
  async (t) => {
    const app = project({
      'app.js': `
      const { receiveMessageOnPort } = require('node:worker_threads')
      const { port1, port2 } = new MessageChannel()
      for (const text of ['read', 'waiting']) port1.postMessage(text)
      receiveMessageOnPort(port2)
      const child = require('node:child_process').fork('child.js')
      child.once('message', () => console.log('ready')).send('first')
      // Its sends show when the trace has begun.
      const beat = new BroadcastChannel('beat')
      setInterval(() => beat.postMessage(0), 100)
      process.stdin.once('data', () => {
        port1.postMessage('late')
        port2.on('message', () => {})
        child.once('message', () => port1.postMessage('last')).send('second')
      })`,
      'child.js': "process.on('message', (text) => process.send(text))",
    })
    const service = await startService(t, app)
    const trace = app.startCli([
      'messages',
      '--json',
      '--contents',
      '--limit',
      'none',
      '--pid',
      String(service.pid),
    ])
    await trace.printed(/"beat"/)
    service.child.stdin.write('go\n')
    await trace.printed(/"receive".*"last"/)
    trace.child.kill('SIGINT')
    const events = eventsIn((await trace.done).stdout).filter(({ name }) => name !== 'beat')
    const receives = ofType(events, 'receive').filter(({ channel }) => channel === 'port')
    t.same(
      receives.map(({ contents, paired, queueNs }) => [contents, paired, queueNs > 0]),
      [
        ['waiting', false, false],
        ['late', true, true],
        ['last', true, true],
      ],
    )
    t.same(
      faultsOf(events.filter(({ channel, contents }) => channel === 'port' && contents !== 'waiting')),
      [],
    )
    t.match(ofType(events, 'send'), [
      { contents: 'late' },
      { contents: 'second', stamp: /\.2$/ },
      { contents: 'last' },
    ])
  },
)

t.test(
  'broadcasts, moved ports and an untraced peer are shown as they are, with payloads unchanged',
  async (t) => {
    const app = project({
      'worker.js': `
      const { parentPort } = require('node:worker_threads')
      const news = new BroadcastChannel('news')
      news.onmessage = () => news.close()
      parentPort.once('message', ({ port }) => port.once('message', (value) => parentPort.postMessage(value)))
      parentPort.postMessage('ready')`,
      'child.js': "process.once('message', (value) => process.send(value))",
      'app.js': `
      const { deepStrictEqual } = require('node:assert')
      const { once } = require('node:events')
      const { Worker } = require('node:worker_threads')
      async function main() {
        const workers = [0, 1].map(() => new Worker('./worker.js'))
        await Promise.all(workers.map((worker) => once(worker, 'message')))
        const news = new BroadcastChannel('news')
        news.postMessage('extra')
        news.close()
        for (const worker of workers) {
          const { port1, port2 } = new MessageChannel()
          const value = { to: worker.threadId, set: new Set([1n]) }
          port1.postMessage(value)
          worker.postMessage({ port: port2 }, [port2])
          deepStrictEqual(await once(worker, 'message'), [value])
        }
        const child = require('node:child_process').fork('child.js', { execArgv: [], env: { RINGTRACE_UNTRACED: '1' } })
        child.send({ id: 1 })
        deepStrictEqual((await once(child, 'message'))[0], { id: 1 })
      }
      main()`,
    })
    const { status, stdout } = await app.cli(['messages', '--json', '--', 'node', 'app.js'])
    t.equal(status, 0)
    const events = eventsIn(stdout)
    const receivers = (kind) => ofType(events, 'receive').filter(({ channel }) => channel === kind)
    t.same(faultsOf(events.filter(({ channel }) => channel !== 'ipc')), [])
    for (const kind of ['broadcast', 'port']) {
      t.same(
        receivers(kind)
          .map(({ thread, from }) => `${from.thread} to ${thread}`)
          .sort(),
        ['0 to 1', '0 to 2'],
        kind,
      )
    }
    t.same(
      receivers('ipc').map(({ paired, queueNs }) => [paired, queueNs]),
      [[false, undefined]],
    )
    t.notOk(
      events.some((event) => 'contents' in event),
      'contents are shown only when asked for',
    )
  },
)

t.test(
  'each event keeps its own stamp and peer, over many channels, a moved port and a small ring',
  async (t) => {
    const app = project({
      'app.js': `
      const { receiveMessageOnPort, Worker } = require('node:worker_threads')
      const channels = Array.from({ length: 300 }, () => new MessageChannel())
      for (const { port1, port2 } of [...channels, ...channels]) {
        for (let turn = 0; turn < 2; turn++) port1.postMessage(0), receiveMessageOnPort(port2)
      }
      const { port1, port2 } = channels.at(-1)
      new Worker('', { eval: true, workerData: port2, transferList: [port2] })
      port1.postMessage(0)`,
    })
    const { stdout } = await app.cli(['messages', '--json', '--', 'node', 'app.js'], {
      env: { RINGTRACE_RING_EVENTS: '16' },
    })
    const events = eventsIn(stdout)
    const sends = ofType(events, 'send')
    t.same(faultsOf(events), [])
    t.equal(ofType(events, 'receive').length, 1200)
    t.equal(new Set(sends.map(({ stamp }) => stamp.replace(/\d+$/, ''))).size, 300)
    t.match(sends.slice(1199), [
      { to: { thread: 0 }, stamp: /\.4$/ },
      { to: { thread: 1 }, stamp: /\.5$/ },
    ])
  },
)
