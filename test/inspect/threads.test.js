const t = require('tap')
const { join } = require('node:path')
const fc = require('fast-check')
const { project } = require('../support/run.js')
const { eventually, rawClient, startService } = require('../support/service.js')

const app = project({
  'app.js': `const { execFileSync } = require('node:child_process')
    const { writeSync } = require('node:fs')
    const { Worker, isMainThread } = require('node:worker_threads')
    function spin() { writeSync(1, 'spinning\\n'); for (;;); }
    function descend(depth) { return depth === 0 ? spin() : descend(depth - 1) + 1 }
    const churn = (code) => {
      const worker = new Worker(code).on('exit', () => { console.log('ended'); churn(code) })
      worker.on('message', () => setTimeout(() => worker.terminate(), 5))
    }
    const orders = {
      spin,
      deep: () => descend(1000),
      worker: () => new Worker(__filename),
      // The child lasts until the test writes to it.
      child: () => execFileSync(process.execPath, ['-e', 'console.log("waiting"); fs.readSync(0, Buffer.alloc(1))'], { stdio: [3, 1, 2] }),
      hooks: () => console.log('hooked', typeof require('node:async_hooks').createHook({ before() {} }).enable()),
      churn: () => { churn('./busy.js'); churn('./idle.js') },
      exit: () => process.exit(7),
    }
    if (!isMainThread) spin()
    require('node:readline').createInterface({ input: process.stdin }).on('line', (line) => orders[line]())
    console.log('ready')`,
  'busy.js': `require('node:worker_threads').parentPort.postMessage(0); for (;;);`,
  'idle.js': `require('node:worker_threads').parentPort.on('message', () => {}).postMessage(0)`,
})

async function attach(t) {
  const service = await startService(t, app, 'app.js', { stdio: ['pipe', 'pipe', 'pipe', 'pipe'] })
  const client = await rawClient(service.socket)
  t.teardown(() => client.socket.destroy())
  await client.ask('hello 1 {}')
  const order = (line, answer) => {
    service.child.stdin.write(`${line}\n`)
    return answer && service.printed(answer)
  }
  /** A starved thread looks like one in native code, so this asks until `check` holds. */
  const until = (request, check) =>
    eventually(async () => {
      const frame = await client.ask(request)
      return check(frame.threads) && frame
    })
  return { service, client, order, until }
}

t.test('an endless loop is named, on the main thread and in a worker', async (t) => {
  const { order, until } = await attach(t)
  await order('worker', /spinning/)
  const isSpinning = ({ frames }) => frames[0]?.name === 'spin'
  const first = await until('stacks', ([main, worker]) => main.state === 'idle' && isSpinning(worker))
  t.same(first.threads[0], { thread: 0, state: 'idle', frames: [] })
  await order('spin', /spinning\nspinning/)
  for (const { state, frames } of (await until('stacks', (all) => all.every(isSpinning))).threads) {
    t.equal(state, 'running')
    t.match(frames[0], { file: join(app.dir, 'app.js'), line: 4 })
  }
})

t.test('a deep stack keeps its innermost frames', async (t) => {
  const { order, until } = await attach(t)
  await order('deep', /spinning/)
  const { threads } = await until('stacks', ([main]) => main.frames[0]?.name === 'spin')
  t.equal(threads[0].frames.length, 200)
})

t.test('asking an idle thread does not run its async hooks', async (t) => {
  const { client, order, until } = await attach(t)
  await order('hooks', /hooked/)
  await until('stacks', ([main]) => main.state === 'idle')
  for (let round = 0; round < 20; round++) t.not((await client.ask('stacks')).threads[0].state, 'running')
})

t.test('a thread in native code is reported as such, and holds up nobody else', async (t) => {
  const { service, client, order, until } = await attach(t)
  await order('child', /waiting/)
  const other = await rawClient(service.socket)
  client.socket.write('stacks\nthreads\nprofile-start 1000\nprofile\nsessions\n')
  t.same(await other.ask('hello 1 {}'), { type: 'ok' })
  other.socket.end('stacks\n')
  t.same((await client.next()).threads, [{ thread: 0, state: 'native', frames: [] }])
  const [load] = (await client.next()).threads
  t.has(load, { blocked: true, heapUsedBytes: null })
  t.ok(load.delayNs > 9e8, 'the delay counts from the first request that it missed')
  t.same(await client.next(), { type: 'ok' })
  t.same(await client.next(), { type: 'profile', threads: [], unanswered: [0] })
  t.equal((await client.next()).type, 'sessions')

  service.child.stdio[3].write('x')
  t.ok(await until('stacks', ([main]) => main.state === 'idle'), 'it answers again')
  t.ok(await until('profile', (threads) => threads.length === 1), 'and has begun its profile')
})

t.test('load tells a blocked thread from an idle one', async (t) => {
  const { order, until } = await attach(t)
  await order('worker', /spinning/)
  const read = () => until('threads', ([main, worker]) => !main.blocked && worker.heapUsedBytes !== null)
  const [before, after] = [await read(), await read()]
  const gain = (index, key) => after.threads[index][key] - before.threads[index][key]
  const elapsed = after.process.timeNs - before.process.timeNs
  t.has(after.threads[1], { blocked: true, queuedMessages: 0 })
  t.ok(gain(1, 'cpuNs') > gain(0, 'cpuNs'))
  t.ok(gain(0, 'idleNs') > elapsed / 4)
  t.equal(gain(1, 'idleNs'), 0)
  t.ok(gain(1, 'delayNs') > elapsed / 2)
  t.ok(after.process.cpuNs > after.threads[1].cpuNs)
  for (const { heapUsedBytes } of after.threads)
    t.ok(heapUsedBytes > 1e6 && heapUsedBytes < after.process.rssBytes)
})

t.test('requests in any mix are answered in order', async (t) => {
  const { client } = await attach(t)
  await client.ask('profile-start 1000')
  const requests = fc.array(fc.constantFrom('threads', 'stacks', 'profile', 'sessions'), { minLength: 1 })
  const inOrder = fc.asyncProperty(requests, async (batch) => {
    client.socket.write(`${batch.join('\n')}\n`)
    for (const request of batch) if ((await client.next()).type !== request) return false
    return true
  })
  await t.resolves(fc.assert(inOrder, { seed: 5, numRuns: 20 }))
})

t.test('workers that are terminated in the midst of requests harm nothing', async (t) => {
  const { service, client, order } = await attach(t)
  await client.ask('profile-start 500')
  let churning = true
  order('churn', /(ended\n){8}/).then(() => order('exit'))
  service.done.then(() => {
    churning = false
  })
  const ended = new Set()
  for (let round = 0; churning; round++) {
    let frame = await client.ask(['stacks', 'profile', 'threads', 'stacks'][round % 4])
    for (; frame?.last; frame = await client.next()) for (const { thread } of frame.threads) ended.add(thread)
    if (frame === undefined) break
  }
  t.has(await service.done, { status: 7, stderr: '' })
  t.ok(ended.size >= 8, 'each sent its last samples')
})

t.test('a bad profile request is refused with its cause', async (t) => {
  const { service } = await attach(t)
  for (const [requests, message] of [
    [['profile'], /no profile has been started/],
    ...['', ' 0', ' 49', ' 1e9', ' nan', ' 5ms'].map((text) => [
      [`profile-start${text}`],
      /from 50 to 1000000/,
    ]),
    [['profile-start 1000', 'profile-start 1000'], /has a profile already/],
  ]) {
    const client = await rawClient(service.socket)
    let frame
    for (const request of ['hello 1 {}', ...requests]) frame = await client.ask(request)
    t.match(frame, { type: 'error', message })
    t.equal(await client.next(), undefined)
  }
})
