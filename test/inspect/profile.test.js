const t = require('tap')
const { once } = require('node:events')
const { readdirSync, readFileSync } = require('node:fs')
const { createServer } = require('node:net')
const { join } = require('node:path')
const { createInterface } = require('node:readline')
const { project } = require('../support/run.js')
const { eventually, rawClient, startService } = require('../support/service.js')

const app = project({
  // By CPU time, so that a busy machine takes no fewer samples.
  'burn.js': `module.exports = function burn() {
      const start = process.cpuUsage()
      let sum = 0
      while (process.cpuUsage(start).user < 100000) for (let i = 0; i < 1e6; i++) sum += i % 7
      return sum
    }`,
  'app.js': `const burn = require('./burn.js')
    require('node:readline').createInterface({ input: process.stdin }).on('line', () => console.log('burnt', burn()))
    console.log('ready')`,
  'worker.js': `require('./burn.js')(); require('node:worker_threads').parentPort.postMessage(0); eval(process.argv[2])`,
  'launched.js': `const { Worker } = require('node:worker_threads')
    require('./burn.js')()
    const worker = new Worker('./worker.js', { argv: [process.argv[2]] }).on('error', () => {})
    worker.on('message', () => eval(process.argv[3]))`,
  'calls.js': `const { execFileSync } = require('node:child_process')
    const fs = require('node:fs')
    const started = performance.now()
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50)
    const waited = performance.now() - started >= 49
    const echoed = execFileSync(process.execPath, ['-e', 'setTimeout(console.log, 50, "child")'], { encoding: 'utf8' })
    const server = require('node:http').createServer((_, response) => response.end('x'.repeat(1e6)))
    server.listen(0, '127.0.0.1', async () => {
      const body = await (await fetch('http://127.0.0.1:' + server.address().port)).text()
      await fs.promises.writeFile('body', body)
      server.close().closeAllConnections()
      console.log(JSON.stringify([waited, echoed, fs.readFileSync('body').length]))
    })`,
})

const samplesIn = (profiles, name, thread = 0) =>
  profiles
    .filter((profile) => profile.thread === thread)
    .flatMap(({ nodes }) => nodes.filter((node) => node.name === name))
    .reduce((sum, { samples }) => sum + samples, 0)

/** Stands in for the command, and never asks: it gets only what the process sends unasked. */
async function launch(t, args, profileIntervalUs = 1000) {
  const socket = process.platform === 'win32' ? `\\\\.\\pipe\\rt-${process.pid}` : join(app.dir, 'link')
  const server = createServer().listen(socket)
  t.teardown(() => server.close())
  const frames = once(server, 'connection').then(async ([link]) => {
    const all = []
    for await (const line of createInterface({ input: link })) all.push(JSON.parse(line))
    return all
  })
  const plan = {
    overload: 'wait',
    budget: 1,
    paused: false,
    threads: { byDefault: true, except: [] },
    traces: [],
  }
  const env = {
    RINGTRACE_LAUNCH: JSON.stringify({
      root: app.dir,
      include: [],
      session: { plan, socket, profileIntervalUs },
    }),
  }
  return { ...(await app.node(['--import', 'ringtrace/register', ...args], { env })), frames: await frames }
}

const KEEP_RUNNING = 'for (;;);'
for (const [ending, inWorker, inMain, status] of [
  ['a normal exit', '', '', 0],
  ['process.exit, while a worker runs', KEEP_RUNNING, 'process.exit(3)', 3],
  ['an uncaught error', KEEP_RUNNING, 'throw new Error("oops")', 1],
  ['the termination of a worker', KEEP_RUNNING, 'worker.terminate()', 0],
  ['process.exit in a worker', 'process.exit(4)', '', 0],
]) {
  t.test(`a launched program's samples arrive at ${ending}`, async (t) => {
    const run = await launch(t, ['launched.js', inWorker, inMain])
    t.equal(run.status, status)
    const profiles = run.frames
      .filter(({ type, last }) => type === 'profile' && last)
      .flatMap(({ threads }) => threads)
    t.equal(profiles.length, 2)
    for (const { thread, intervalNs, nodes } of profiles) {
      t.ok(samplesIn(profiles, 'burn', thread) > 0)
      t.equal(intervalNs, 1e6)
      t.ok(nodes.every(({ parent }, index) => parent < index && parent >= (index === 0 ? -1 : 0)))
    }
    t.has(run.frames.at(-1), { type: 'snapshot', last: true })
  })
}

t.test('sampling signals do not disturb waits, children, sockets or files', async (t) => {
  const run = await launch(t, ['calls.js'], 100)
  t.has(run, { status: 0, stderr: '', stdout: `${JSON.stringify([true, 'child\n', 1e6])}\n` })
})

async function profiler(t, service) {
  const client = await rawClient(service.socket)
  t.teardown(() => client.socket.destroy())
  await client.ask('hello 1 {}')
  await client.ask('profile-start 1000')
  const take = () =>
    eventually(async () => (await client.ask('profile')).threads[0]).then((profile) => [profile])
  await take()
  return { client, take }
}

t.test('each reader gets each sample once, and idle time is apart', async (t) => {
  const service = await startService(t, app)
  const readers = [await profiler(t, service), await profiler(t, service)]
  service.child.stdin.write('\n')
  await service.printed(/burnt/)
  for (const { take } of readers) {
    t.ok(samplesIn(await take(), 'burn') > 0)
    // Samples that V8 had yet to sort come with the next reading.
    const isIdle = (profiles) => samplesIn(profiles, '(idle)') > 0 && samplesIn(profiles, 'burn') === 0
    await t.resolves(eventually(async () => isIdle(await take())))
  }
})

t.test('the profiler ends with its connection', { skip: process.platform !== 'linux' }, async (t) => {
  const service = await startService(t, app)
  const nameOf = (task) => {
    try {
      return readFileSync(`/proc/${service.pid}/task/${task}/comm`, 'utf8')
    } catch {
      return 'a thread that has just ended'
    }
  }
  const samplers = () =>
    readdirSync(`/proc/${service.pid}/task`).filter((task) => /ProfEv/.test(nameOf(task))).length
  for (let cycle = 0; cycle < 3; cycle++) {
    const { client } = await profiler(t, service)
    t.equal(samplers(), 1)
    client.socket.destroy()
    await eventually(() => samplers() === 0)
  }
})
