const t = require('tap')
const { project } = require('../support/run.js')

/** For each kind of channel: how the caller gets its end, and how the other side gets its own. */
const KINDS = {
  worker: ["new threads.Worker('./far.js')", 'threads.parentPort'],
  port: [
    `(({ port1, port2 }) => (new threads.Worker('./far.js', { workerData: port2, transferList: [port2] }), port1))(new MessageChannel())`,
    'threads.workerData',
  ],
  child: ["require('node:child_process').fork('./far.js')", 'process'],
  cluster: ["(cluster.setupPrimary({ exec: './far.js' }), cluster.fork())", 'cluster.worker'],
}

/** Each side is a function that is copied as text, and gets the package, its channel, and a way to send on it. */
function run(kind, near, far) {
  const source = (channel, side) => `
    const threads = require('node:worker_threads')
    const cluster = require('node:cluster')
    const channel = ${channel}
    const send = (message) => (channel.postMessage ?? channel.send).call(channel, message)
    Promise.resolve((${side})(require('ringtrace/spans'), channel, send))
      .then((result) => result && console.log(JSON.stringify(result)))`
  const [nearEnd, farEnd] = KINDS[kind]
  return project({ 'near.js': source(nearEnd, near), 'far.js': source(farEnd, far) }).json(['near.js'])
}

for (const kind of Object.keys(KINDS)) {
  t.test(`${kind}: one trace both ways, beside the program's own messages`, async (t) => {
    const result = await run(
      kind,
      async ({ configure, connect, request, serve }, channel, send) => {
        const spans = []
        const own = []
        configure({ service: 'web', reporters: [(batch) => spans.push(...batch)] })
        channel.on('message', (message) => message['ringtrace.services'] || own.push(message))
        serve('names', { get: () => 'name' }).expose(channel)
        const early = request('users', 'get', new Map([[1n, Buffer.from('b')]]))
        const unexposed = await request('users', 'get', null, { timeout: 20 })
        connect(channel)
        send({ type: 'expose' })
        const answer = await early
        const { value: farSpans } = await request('users', 'spans')
        const closed = await request('users', 'exit')
        const all = [...spans, ...farSpans].filter(({ signal }) => signal === 'span')
        const chain = []
        let at = all.find(({ name }) => name === 'request-in names.get')
        // Wrong ids could make a ring of parents.
        while (at && chain.length <= all.length) {
          chain.unshift(`${at.service}: ${at.name}`)
          const { parentId, traceId } = at
          at = all.find((other) => other.spanId === parentId && other.traceId === traceId)
        }
        return { unexposed: unexposed.status, answer, own, chain, closed }
      },
      ({ configure, connect, request, serve }, channel, send) => {
        const spans = []
        configure({ reporters: [(batch) => spans.push(...batch)] })
        connect(channel)
        const service = serve('users', {
          async get(map) {
            send({ type: 'reply', id: 1 })
            return `${map.get(1n)} ${(await request('names', 'get')).value}`
          },
          spans: () => new Promise((resolve) => setImmediate(resolve, spans)),
          exit: () => process.exit(),
        })
        // This listener swallows whatever the caller has sent before the service is exposed.
        channel.on('message', ({ type }) => type === 'expose' && service.expose(channel))
      },
    )
    t.strictSame(result, {
      unexposed: 'unavailable',
      answer: { status: 'ok', value: 'b name' },
      own: [{ type: 'reply', id: 1 }],
      chain: [
        'web: request-out users.get',
        'users: request-in users.get',
        'users: request-out names.get',
        'names: request-in names.get',
      ],
      closed: { status: 'unavailable', message: 'the channel closed before the answer came' },
    })
  })
}

// A cluster worker is held open by Node itself.
for (const kind of ['worker', 'port', 'child']) {
  t.test(`${kind}: with spans off, both sides end by themselves once the service is closed`, async (t) => {
    const result = await run(
      kind,
      async ({ connect, request }, channel) => {
        connect(channel)
        const options = { timeout: '1h' }
        const retried = await request('jobs', 'second', null, { ...options, retriesOnError: 1 })
        return [retried, await request('jobs', 'close', null, options)]
      },
      ({ connect, serve }, channel) => {
        let calls = 0
        connect(channel)
        const service = serve('jobs', {
          second: () => (++calls === 2 ? calls : Promise.reject(new Error('not yet'))),
          close() {
            service.close()
            return new Promise((resolve) => setTimeout(resolve, 20, 'still answered'))
          },
        }).expose(channel)
      },
    )
    t.strictSame(result, [
      { status: 'ok', value: 2 },
      { status: 'ok', value: 'still answered' },
    ])
  })
}

t.test('channels that offer one service take turns, and one that is let go gets no more', async (t) => {
  const result = await run(
    'worker',
    async ({ connect, request }, first) => {
      const second = new threads.Worker('./far.js')
      const [letGo] = [first, second].map(connect)
      const who = async () => (await request('pool', 'who')).value
      // If the second worker never answers, this must end even when the test is no longer there to kill it.
      const deadline = Date.now() + 100_000
      for (const seen = new Set(); seen.size < 2; ) {
        if (Date.now() > deadline) throw new Error('only one worker ever answered')
        const thread = await who()
        if (thread !== undefined) seen.add(thread)
      }
      const turns = [await who(), await who()].sort()
      letGo()
      const after = [await who(), await who()]
      await Promise.all([first.terminate(), second.terminate()])
      return { turns, after }
    },
    ({ serve }, channel) => void serve('pool', { who: () => threads.threadId }).expose(channel),
  )
  t.strictSame(result, { turns: [1, 2], after: [2, 2] })
})

t.test('a request that crosses its service closing is settled, and not sent again', async (t) => {
  const result = await run(
    'worker',
    async ({ connect, request }, worker, send) => {
      connect(worker)
      const held = request('jobs', 'hold', null, { timeout: '1h' })
      await request('jobs', 'count')
      const gate = new Int32Array(new SharedArrayBuffer(4))
      send({ gate })
      // The worker has stopped listening by now, and this thread has not yet heard so.
      Atomics.wait(gate, 0, 0, 100_000)
      const crossed = await request('jobs', 'count', null, { timeout: '1h' })
      send({ release: true })
      const answers = [crossed, await held]
      await worker.terminate()
      return answers
    },
    ({ serve }, port) => {
      let release
      const hold = () => new Promise((resolve) => (release = resolve))
      const service = serve('jobs', { hold, count: () => 1 }).expose(port)
      port.on('message', ({ gate, release: isDue }) => {
        if (isDue) release('held')
        if (!gate) return
        service.close()
        setImmediate(() => Atomics.store(gate, 0, 1) && Atomics.notify(gate, 0))
      })
    },
  )
  t.strictSame(result, [
    { status: 'unavailable', message: 'the service closed before the answer came' },
    { status: 'ok', value: 'held' },
  ])
})
