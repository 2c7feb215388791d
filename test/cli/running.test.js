const { writeFileSync } = require('node:fs')
const { Agent, get } = require('node:http')
const { join } = require('node:path')
const t = require('tap')
const { lastJson, project } = require('../support/run.js')
const { eventually, startService } = require('../support/service.js')
const { callsOf, eventsOf, namesOf } = require('./programs.js')
const { SERVICE, interrupt, plansOf, tell, untilArmed, untilDormant, warned } = require('./services.js')

const app = project({
  'src/app.js': SERVICE,
  'src/many.js': Array.from({ length: 51 }, (_, n) => `function many${n}() {}`).join('\n'),
  'http.js': `${SERVICE}
    async function lookUp(id) {
      if (id % 10 === 0) await new Promise((resolve) => setTimeout(resolve, 30))
      return id * 2
    }
    const server = require('node:http').createServer(async (request, response) => {
      response.end(String(await lookUp(Number(request.url.slice(1)))))
    })
    server.listen(0, '127.0.0.1', () => console.log('port', server.address().port))`,
})
/** The operator's folder is not the service's. */
const operator = project()
const start = (t) => startService(t, app, 'src/app.js')
const on = ({ pid }) => ['--pid', String(pid)]

function startLoad(port) {
  const agent = new Agent({ keepAlive: true })
  const load = { sent: 0, failures: [], isOver: false }
  const request = (id) =>
    new Promise((resolve, reject) =>
      get({ host: '127.0.0.1', port, path: `/${id}`, agent }, resolve).on('error', reject),
    ).then(async (response) => {
      const body = (await response.toArray()).join('')
      if (response.statusCode !== 200 || body !== String(id * 2)) throw new Error(`${id} got ${body}`)
    })
  const clients = Array.from({ length: 4 }, async () => {
    while (!load.isOver) await request(++load.sent).catch((error) => load.failures.push(error.message))
  })
  load.stop = async () => {
    load.isOver = true
    await Promise.all(clients)
    agent.destroy()
  }
  load.more = (count, from = load.sent) => eventually(() => load.sent > from + count)
  return load
}

t.test('an HTTP service under load is traced by two operators, and no request fails', async (t) => {
  const service = await startService(t, app, 'http.js')
  const load = startLoad((await service.printed(/port (\d+)/))[1])
  t.teardown(load.stop)
  t.notOk(await tell(service), 'dormant at first')

  const first = operator.startCli(['latency', 'http.js:lookUp', '--json', ...on(service)])
  await untilArmed(service)
  const slow = await operator.cli([
    'calls',
    'http.js:lookUp(id) when $duration > 20ms',
    '--limit',
    '6',
    '--json',
    ...on(service),
  ])
  const events = eventsOf(slow)
  t.same(
    [
      slow.status,
      events
        .map(({ type }) => type)
        .sort()
        .join(),
    ],
    [0, 'call,call,call,return,return,return'],
  )
  for (const { durationNs } of events.filter(({ type }) => type === 'return')) t.ok(durationNs > 20e6)
  await load.more(50)
  const [lookUp] = lastJson(await interrupt(first)).functions
  t.has(lookUp, { module: 'http.js', name: 'lookUp', errors: 0, dropped: 0 })
  t.ok(lookUp.calls > 50, 'the first trace outlasted the second')
  t.ok(lookUp.maxNs > 20e6 && lookUp.minNs < 20e6)
  await untilDormant(service)

  const killed = operator.startCli(['time', ...on(service)])
  await untilArmed(service)
  await load.more(20)
  killed.child.kill('SIGKILL')
  await untilDormant(service)
  t.same(await plansOf(service), [])
  await load.more(20)
  await load.stop()
  t.same(load.failures, [])
})

t.test('counts are exact from attach to Ctrl-C, and the policy is sample', async (t) => {
  const service = await start(t)
  await tell(service, 'burst 7')
  const run = operator.startCli(['count', '*:burst', '--json', ...on(service)])
  await untilArmed(service)
  t.match(await plansOf(service), [{ overload: 'sample', root: app.dir }])
  await tell(service, 'burst 1000')
  const report = lastJson(await interrupt(run))
  t.match(report.functions, [{ module: 'src/app.js', calls: 1000 }])
  t.same([report.warnings, report.processes], [[], undefined])
})

t.test('calls stops at 100 events unless told otherwise, and its JSON cannot drive a terminal', async (t) => {
  const service = await start(t)
  const limited = await operator.cli(['calls', '*:work', '--json', ...on(service)])
  t.equal(eventsOf(limited).length, 100)
  t.match(limited.stderr, /limit of 100 events \(--limit\)\n/)
  t.same(eventsOf(limited)[0].args, ['a\u202eb\x9b'])
  t.notMatch(limited.stdout, /[\u202e\x9b]/)
  for (const limit of ['0', 'none']) {
    const run = operator.startCli(['calls', '*:work', '--limit', limit, ...on(service)])
    await run.printed(/^(.*\n){101}/)
    t.has(await interrupt(run), { status: 0 })
  }
})

t.test('calls on more than 50 functions needs --force, also when they are loaded later', async (t) => {
  const service = await start(t)
  const run = operator.startCli(['calls', '*:many*', '*:work', '--limit', '0', ...on(service)])
  await untilArmed(service)
  await tell(service, 'load ./many.js')
  t.match(await run.done, { status: 2, stderr: /match 52 functions in process \d+.*--force/s })

  t.match(await operator.cli(['calls', ...on(service)]), { status: 2, stdout: /^$/, stderr: 'at most 50' })
  t.equal(
    eventsOf(await operator.cli(['calls', '--force', '--limit', '3', '--json', ...on(service)])).length,
    3,
  )
  const fifty = ['*:many?', '*:many1?', '*:many2?', '*:many3?', '*:many4?', '--duration', '1ms']
  t.match(await operator.cli(['calls', ...fifty, ...on(service)]), {
    status: 0,
    stderr: '50 functions matched',
  })
})

t.test("a query that matches nothing is said at once and once, in the process's own names", async (t) => {
  const service = await start(t)
  const run = operator.startCli(['count', 'app.js:wrok', ...on(service)])
  await warned(run, /did you mean src\/app\.js:work\?/)
  t.equal((await interrupt(run)).stderr.match(/no function matches/g).length, 1)
  const listed = await operator.report(['functions', '*:work', ...on(service)])
  t.match(listed.functions, [{ module: 'src/app.js', name: 'work' }], 'functions needs no Ctrl-C')
})

t.test('the other views work too', async (t) => {
  const service = await start(t)
  const runs = [['time'], ['values', '--by', 'n']].map(([view, ...flags]) =>
    operator.startCli([view, '*:burst', '--json', ...flags, ...on(service)]),
  )
  await eventually(async () => (await plansOf(service)).length === 2)
  await tell(service)
  await tell(service, 'burst 3')
  const [time, values] = (await Promise.all(runs.map(interrupt))).map(lastJson)
  t.same(callsOf(time), { burst: 3 })
  t.has(values.functions[0].numbers, { calls: 3, min: 0, max: 2 })
})

t.test('a blocked event loop is said to be, and is armed once it turns', async (t) => {
  const service = await start(t)
  const gate = join(app.dir, 'gate')
  const freed = tell(service, `block ${gate}`)
  await service.printed(/blocked/)
  const waiting = operator.startCli(['calls', '*:work', '--limit', '1', '--json', ...on(service)])
  const told = warned(waiting, /event loop is blocked/)
  const report = await operator.report(['count', '*:work', '--duration', '1ms', ...on(service)])
  t.equal(report.warnings.length, 1)
  t.match(
    report.warnings[0],
    /blocked in the main thread of process \d+.*ringtrace stack.*ringtrace profile/s,
  )
  await told
  writeFileSync(gate, '')
  await freed
  t.same(namesOf({ functions: eventsOf(await waiting.done) }), ['work'])
})

t.test('a process without a control socket gets both ways explained', async (t) => {
  const plain = app.startNode(['src/app.js'], { input: null })
  t.teardown(() => plain.child.kill('SIGKILL'))
  await plain.printed(/ready/)
  t.match(await operator.cli(['count', ...on(plain.child)]), {
    status: 1,
    stderr: /ringtrace run.*--inject/s,
  })
})
