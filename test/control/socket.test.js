const t = require('tap')
const {
  chmodSync,
  chownSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
} = require('node:fs')
const { dirname, join } = require('node:path')
const fc = require('fast-check')
const { project, start } = require('../support/run.js')
const { eventually, rawClient, startService } = require('../support/service.js')

const app = project({
  'app.js': `
    function work(count, { tag }) { return count + 1 }
    let count = 0
    setInterval(() => { count = work(count, { tag: 'x'.repeat(500) }) }, 1)
    const isArmed = () => Object.getOwnPropertyNames(globalThis).some((name) => /^_+ringtrace/.test(name) && globalThis[name])
    require('node:readline').createInterface({ input: process.stdin }).on('line', (line) => {
      if (line === 'exit') process.exit()
      if (line === 'flood') for (let call = 0; call < 1e5; call++) work(call, { tag: 'x'.repeat(500) })
      globalThis.gc?.()
      const { rss, heapUsed } = process.memoryUsage()
      console.log(line, JSON.stringify({ armed: isArmed(), rss, heapUsed }))
    })
    console.log('ready')`,
})

const HELLO = 'hello 1 {"user":"test"}'
const planOf = (...traces) =>
  JSON.stringify({
    root: app.dir,
    paused: false,
    threads: { byDefault: true, except: [] },
    traces: traces.map((trace, id) => ({
      id,
      query: { text: '*', module: '*', function: 'work' },
      ...trace,
    })),
  })

let questions = 0
async function stateOf(service, word = `q${++questions}`) {
  service.child.stdin.write(`${word}\n`)
  return JSON.parse((await service.printed(new RegExp(`^${word} (.*)\\n`, 'm')))[1])
}

async function attach(service, plan = planOf({ view: 'latency' })) {
  const client = await rawClient(service.socket)
  await client.ask(HELLO)
  await client.ask(`start 1 0.02 ${plan}`)
  return client
}

const untilCalled = (client) => eventually(async () => (await client.ask('read')).snapshot.rows.length > 0)

t.test('each client has a trace session of its own, which ends when it leaves', async (t) => {
  const service = await startService(t, app)
  t.same(
    [statSync(service.socket).mode & 0o777, statSync(dirname(service.socket)).mode & 0o777],
    [0o600, 0o700],
  )
  const clients = [await attach(service), await attach(service, planOf({ view: 'count' }))]
  t.match(clients[0].hello, { version: 1, pid: service.pid, info: { name: 'app.js', root: app.dir } })
  for (const client of clients) await untilCalled(client)
  t.match((await clients[0].ask('sessions')).sessions, [{ client: '{"user":"test"}' }, { plan: /count/ }])
  clients[0].socket.destroy()
  await eventually(async () => (await clients[1].ask('sessions')).sessions.length === 1)
  t.equal((await stateOf(service)).armed, true)
  clients[1].socket.destroy()
  await eventually(async () => !(await stateOf(service)).armed)
  service.child.stdin.write('exit\n')
  t.match(await service.done, { status: 0, stderr: /^$/ })
  t.equal(existsSync(service.socket), false)
})

t.test('malformed requests get an error and harm nothing', async (t) => {
  const service = await startService(t, app)
  const refusals = [
    [['read'], /must be hello/],
    [['hello 2 {}'], /version 1/],
    [[HELLO, 'read'], /no trace session/],
    [[HELLO, 'start 9 0.02 {}'], /overload/],
    [[HELLO, 'start 1 nan {}'], /budget/],
    [[HELLO, 'GET / HTTP/1.1'], /unknown/],
  ]
  for (const [requests, cause] of refusals) {
    const client = await rawClient(service.socket)
    const answers = []
    for (const request of requests) answers.push(await client.ask(request))
    t.match([answers.at(-1).message, await client.next()], [cause, undefined])
  }
  const long = await rawClient(service.socket)
  long.socket.write('x'.repeat(2 ** 21))
  while (await long.next());

  const good = JSON.parse(planOf({ view: 'calls' }))
  const value = fc.jsonValue({ maxDepth: 2 })
  const inQuery = (key, junk) => ({
    ...good,
    traces: [{ ...good.traces[0], query: { ...good.traces[0].query, [key]: junk } }],
  })
  const plans = fc.oneof(
    value,
    fc
      .tuple(fc.constantFrom('threads', 'traces', 'capture', 'root'), value)
      .map(([key, junk]) => ({ ...good, [key]: junk })),
    fc
      .tuple(fc.constantFrom('view', 'by', 'limit', 'query'), value)
      .map(([key, junk]) => ({ ...good, traces: [{ ...good.traces[0], [key]: junk }] })),
    fc
      .tuple(fc.constantFrom('spec', 'within', 'module', 'arity'), value)
      .map(([key, junk]) => inQuery(key, junk)),
  )
  for (const plan of [
    '{',
    '\0\xff',
    ...fc.sample(plans, { seed: 3, numRuns: 60 }).map((plan) => JSON.stringify(plan)),
  ]) {
    const client = await attach(service, plan)
    await stateOf(service)
    client.socket.destroy()
  }
  const told = await attach(service, planOf({ view: 'future' }))
  t.match(await eventually(async () => (await told.ask('read')).snapshot.notes[0]), {
    text: /a view that this version lacks/,
  })
  await untilCalled(await attach(service))
  service.child.stdin.write('exit\n')
  t.match(await service.done, { status: 0, stderr: /^$/ })
})

t.test('clients that stall neither hold up the program nor lock others out', async (t) => {
  const service = await startService(t, app)
  const silent = []
  for (let count = 0; count < 80; count++) silent.push(await rawClient(service.socket))
  const stalled = await rawClient(service.socket)
  stalled.socket.pause().write(`${HELLO}\nstart 1 0.02 ${planOf({ view: 'calls' })}\n`)
  stalled.socket.removeAllListeners('data')
  const before = await eventually(async () => {
    const state = await stateOf(service)
    return state.armed && state
  })
  const after = await stateOf(service, 'flood')
  t.ok(after.rss - before.rss < 45e6, `50 MB of events cost ${after.rss - before.rss} bytes`)
  await untilCalled(await attach(service))
  service.child.stdin.write('exit\n')
  t.equal((await service.done).status, 0)
  for (const { socket } of [...silent, stalled]) socket.destroy()
})

const skip = process.platform !== 'linux' && 'reads /proc'

t.test('200 attach and detach cycles leave memory and descriptors flat', { skip }, async (t) => {
  const service = await startService(t, app, 'app.js', {
    env: { NODE_OPTIONS: '--expose-gc --max-semi-space-size=1' },
  })
  const guarded = { text: '*', module: '*', function: 'work', spec: [['_', [['>', ['$duration'], 0]], []]] }
  const wrapped = { text: 'node:fs', module: 'node:fs', function: '*' }
  const plan = planOf(
    { view: 'latency' },
    { view: 'count', query: guarded },
    { view: 'count', query: wrapped },
  )
  const cycles = async (count) => {
    for (let cycle = 0; cycle < count; cycle++) {
      const client = await attach(service, plan)
      while ((await client.ask('read')).snapshot.rows.length === 0);
      client.socket.destroy()
    }
    await eventually(async () => !(await stateOf(service)).armed)
    const threads = /Threads:\s+(\d+)/.exec(readFileSync(`/proc/${service.pid}/status`, 'utf8'))[1]
    return {
      ...(await stateOf(service)),
      threads,
      descriptors: readdirSync(`/proc/${service.pid}/fd`).length,
    }
  }
  const [before, after] = [await cycles(100), await cycles(200)]
  t.comment(JSON.stringify({ before, after }))
  t.same([after.descriptors, after.threads], [before.descriptors, before.threads])
  t.ok(after.heapUsed - before.heapUsed < 1e6, 'heap')
  t.ok(after.rss - before.rss < 15e6, 'resident memory')
})

t.test('a folder that others can reach is refused, and the program runs', async (t) => {
  const { dir } = project()
  const folders = { open: /open to other users/, link: /not a folder/, ['x'.repeat(120)]: /too long/ }
  mkdirSync(join(dir, 'open'))
  chmodSync(join(dir, 'open'), 0o755)
  symlinkSync(dir, join(dir, 'link'))
  if (process.getuid() === 0) {
    mkdirSync(join(dir, 'theirs'), 0o700)
    chownSync(join(dir, 'theirs'), 65534, 65534)
    folders.theirs = /belongs to user 65534/
  }
  for (const [name, cause] of Object.entries(folders)) {
    const result = await app.node(['-r', 'ringtrace/register', '-p', '1'], {
      env: { RINGTRACE_DIR: join(dir, name) },
    })
    t.match(result, { status: 0, stdout: '1\n', stderr: cause })
  }
})

t.test(
  'another user cannot connect',
  { skip: process.getuid?.() !== 0 && 'needs root, to become another user' },
  async (t) => {
    const { dir } = project()
    // So that the control folder itself is the only obstacle.
    for (const folder of [dir, dirname(dir)]) chmodSync(folder, 0o755)
    const service = await startService(t, app, 'app.js', { env: { RINGTRACE_DIR: join(dir, 'control') } })
    const code = `process.setgid(65534); process.setuid(65534); fs.statSync(path.dirname(process.argv[1]))
    net.connect(process.argv[1]).on('error', ({ code }) => console.log(code)).on('connect', process.exit)`
    t.equal((await start(process.execPath, ['-e', code, service.socket]).done).stdout, 'EACCES\n')
  },
)

t.test('the socket of a killed process is removed by the next one', async (t) => {
  const killed = await startService(t, app)
  killed.child.kill('SIGKILL')
  await killed.done
  t.equal(existsSync(killed.socket), true)
  await startService(t, app)
  t.equal(existsSync(killed.socket), false)
})
