const { readdirSync } = require('node:fs')
const { join } = require('node:path')
const t = require('tap')
const { lastJson, project } = require('../support/run.js')
const { eventually, startService } = require('../support/service.js')
const { callsOf } = require('./programs.js')
const { SERVICE, interrupt, plansOf, tell, untilArmed, warned } = require('./services.js')

const app = project({
  'app.js': SERVICE,
  'other.js': SERVICE,
  'cluster.js': `const cluster = require('node:cluster')
    function job() { require('tax').rate() }
    if (cluster.isPrimary) process.stdin.on('data', () => cluster.fork()).on('end', () => process.exit())
    else process.on('SIGUSR2', () => { job(); console.log('done', process.pid) })
    console.log(cluster.isPrimary ? 'primary' : 'worker', process.pid)`,
  'node_modules/tax/index.js': 'const local = () => 0.2\nexports.rate = () => local()',
})
const pids = (services) => services.flatMap(({ pid }) => ['--pid', String(pid)])

t.test('processes are merged and broken down, and those that die are named', async (t) => {
  const services = await Promise.all([0, 1, 2].map(() => startService(t, app)))
  const [stays, exits, killed] = services
  const json = app.startCli(['latency', '*:burst', 'none.js', '--json', ...pids([...services, stays])])
  const text = app.startCli(['count', '*:burst', 'none.js', '--per-process', ...pids(services)])
  // This is said once every process is armed.
  await Promise.all([json, text].map((run) => warned(run, /no function matches/)))
  await tell(exits, 'burst 20')
  exits.child.stdin.write('exit\n')
  killed.child.kill('SIGKILL')
  await Promise.all([exits.done, killed.done])
  await tell(stays, 'burst 3')

  const report = lastJson(await interrupt(json))
  t.same(callsOf(report), { burst: 23 })
  const own = ({ pid }) => report.processes.find((entry) => entry.pid === pid)
  t.match(services.map(own), [
    { name: 'app.js', gone: false, total: 3, functions: [{ calls: 3 }] },
    { gone: true, total: 20 },
    { gone: true, total: 0 },
  ])
  t.match(report.warnings.join('\n'), `process ${exits.pid} exited after`)
  t.match(report.warnings.join('\n'), new RegExp(`process ${killed.pid} .*final figures`))

  stays.child.stdin.write('exit\n')
  const { status, stdout } = await text.done
  t.equal(status, 0, 'the trace ends with the last --pid')
  t.match(stdout, /^23 calls in/)
  t.match(stdout, `process ${exits.pid} (app.js): 20 calls in`)
  t.match(stdout, `process ${killed.pid} (app.js) was gone before the trace ended`)
})

t.test('--name is a glob, with or without the extension, and a wrong one lists the others', async (t) => {
  const env = { RINGTRACE_DIR: join(app.dir, 'names') }
  const [one, other] = await Promise.all(
    ['app.js', 'other.js'].map((file) => startService(t, app, file, { env })),
  )
  const modulesOf = async (...flags) =>
    (await app.report(['functions', '*:work', ...flags], { env })).functions.map(({ module }) => module)
  t.same(await modulesOf('--name', 'app'), ['app.js'])
  t.same(await modulesOf('--name', 'o*.js'), ['other.js'])
  t.same(await modulesOf('--name', 'other', ...pids([one])), ['app.js', 'other.js'])
  t.match(await app.cli(['count', '--name', 'ap'], { env }), {
    status: 1,
    stderr: 'no process is named "ap"\n  others are named app.js, other.js',
  })

  const run = app.startCli(['count', '*:burst', '--json', '--name', '*', ...pids([one])], { env })
  await Promise.all([one, other].map(untilArmed))
  await tell(one, 'burst 5')
  t.has(lastJson(await interrupt(run)), { total: 5 }, 'a process that is named twice counts once')

  for (const { child } of [one, other]) child.kill('SIGKILL')
  await Promise.all([one.done, other.done])
  t.match(await app.cli(['count', '--name', 'app'], { env }), { status: 1, stderr: 'ringtrace run' })
  t.same(readdirSync(env.RINGTRACE_DIR), [], 'what they left is cleared away')
})

t.test('ringtrace run names a cluster, and --name takes in workers that start later', async (t) => {
  const env = { RINGTRACE_DIR: join(app.dir, 'cluster') }
  const command = ['run', '--name', 'shop', '--include', 'tax:*', '--', 'node', 'cluster.js']
  const service = app.startCli(command, { env, input: null })
  t.teardown(() => service.child.stdin.end())
  const fork = async (nth) => {
    service.child.stdin.write('\n')
    return (await service.printed(new RegExp(`(?:worker (\\d+)\\n[^]*?){${nth}}`)))[1]
  }
  const early = await fork(1)
  const run = app.startCli(['count', 'tax:local', '--name', 'shop', '--json'], { env })
  const untilTraced = (pid) =>
    eventually(async () => (await plansOf({ socket: join(env.RINGTRACE_DIR, `${pid}.sock`) })).length)
  await untilTraced(early)
  const late = await fork(2)
  await untilTraced(late)
  // This trace is taken up after the first, so its end shows that the first is armed.
  await app.report(['count', 'cluster.js', '--name', 'shop', '--duration', '1ms'], { env })
  for (const pid of [early, late]) {
    process.kill(Number(pid), 'SIGUSR2')
    await service.printed(new RegExp(`done ${pid}`))
  }
  const report = lastJson(await interrupt(run))
  t.same(callsOf(report), { local: 2 })
  t.same(report.processes.map(({ total }) => total).sort(), [0, 1, 1])
})

t.test('ringtrace run keeps streams, exit status and signals', async (t) => {
  const echo = "process.stdin.pipe(process.stdout); console.error('e'); process.exitCode = 7"
  t.has(await app.cli(['run', '--', 'node', '-e', echo], { input: 'in' }), {
    status: 7,
    stdout: 'in',
    stderr: 'e\n',
  })
  const service = app.startCli(['run', '--', 'node', 'app.js'], { input: null })
  await service.printed(/ready/)
  t.match((await app.cli(['count', ...pids([service.child])])).stderr, /its children .*: --pid \d+\n/)
  service.child.kill('SIGTERM')
  t.has(await service.done, { signal: 'SIGTERM', stderr: '' })
})
