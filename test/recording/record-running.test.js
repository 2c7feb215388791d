const { mkdirSync, statSync } = require('node:fs')
const { join } = require('node:path')
const t = require('tap')
const { SERVICE, interrupt, plansOf, tell, untilArmed, untilDormant, warned } = require('../cli/services.js')
const { startTarget } = require('../inject/targets.js')
const { namesIn, readRecorded } = require('../support/recorded-folder.js')
const { lastJson, project } = require('../support/run.js')
const { eventually, startService } = require('../support/service.js')

const app = project({
  'app.js': SERVICE,
  'many.js': `${Array.from({ length: 60 }, (_, n) => `function f${n}() {}`).join('\n')}\n${SERVICE}`,
  'cluster.js': `
    const cluster = require('node:cluster')
    function serve() {}
    const isArmed = () => Object.getOwnPropertyNames(globalThis).some((name) => /^_+ringtrace/.test(name) && globalThis[name])
    if (cluster.isPrimary) {
      process.stdin.on('data', () => cluster.fork().on('exit', () => console.log('worker ended')))
      console.log('ready')
    } else {
      setInterval(() => { if (isArmed()) { serve(); serve(); process.exit() } }, 5)
    }`,
  // A host whose clock is an hour ahead, and whose relay lists files that are no part of the recording.
  'odd-host.js': `
    const shell = require('node:child_process').spawn('sh', { stdio: ['inherit', 'pipe', 'inherit'] })
    require('node:readline').createInterface({ input: shell.stdout }).on('line', (line) => {
      if (!line.startsWith('{')) return console.log(line)
      const message = JSON.parse(line)
      const [first] = message.value?.files ?? []
      if (first) message.value.files.push(...['../' + first.name, '/' + first.name, 'other-1-a.rtrace', 7].map((name) => ({ name, bytes: 1 })))
      const ahead = (text) => text.replace(/(?<="clock","timeNs":")\\d+/, (ns) => BigInt(ns) + 3600_000_000_000n)
      if (message.base64) message.base64 = btoa(ahead(atob(message.base64)))
      console.log(JSON.stringify(message))
    })`,
})
const at = (...names) => join(app.dir, ...names)
const record = (out, ...flags) => app.startCli(['record', '*:burst', '--json', '--out', out, ...flags])

/** A process that the command sees only through `via`, with a temporary folder of its own. */
async function startHost(t, name) {
  const [control, temporary] = [at(`${name}-control`), at(`${name}-tmp`)]
  mkdirSync(temporary)
  const service = await startService(t, app, 'app.js', { env: { RINGTRACE_DIR: control } })
  return { service, temporary, via: `env RINGTRACE_DIR='${control}' TMPDIR='${temporary}'` }
}

t.test('two recordings of one process keep apart, and it is left dormant', async (t) => {
  const service = await startService(t, app)
  const pid = ['--pid', `${service.pid}`]
  const first = record('first', ...pid)
  await untilArmed(service)
  await tell(service, 'burst 3')
  const second = record('second', '--args', ...pid)
  await eventually(async () => (await plansOf(service)).filter(({ paused }) => !paused).length === 2)
  await tell(service)
  await tell(service, 'burst 150')
  t.has(lastJson(await interrupt(first)), { calls: 153, warnings: [] })
  t.has(lastJson(await interrupt(second)), { calls: 150, events: 300 })
  t.has(readRecorded(at('first')), { calls: { burst: 153 }, ends: ['stopped'] })
  t.equal(readRecorded(at('second')).events('return').length, 150)
  await untilDormant(service)
})

t.test('--name takes the workers of a cluster as they start, a file each', async (t) => {
  const primary = await startService(t, app, 'cluster.js')
  const run = app.startCli(['record', '*:serve', '--json', '--out', 'cluster', '--name', 'cluster'])
  await eventually(() => namesIn(at('cluster')).some((name) => name.endsWith('.rtrace')))
  for (const ended of [/ended/, /ended\n.*ended/]) {
    primary.child.stdin.write('fork\n')
    await primary.printed(ended)
  }
  t.has(lastJson(await interrupt(run)), { calls: 4, processes: 3, died: 0, files: namesIn(at('cluster')) })
  t.has(readRecorded(at('cluster')), { calls: { serve: 4 }, ends: ['stopped', 'exit', 'exit'] })
})

t.test('a process that is injected into records what can be wrapped', async (t) => {
  const target = await startTarget(t, {
    'plain.js': `const os = require('node:os'); const real = os.uptime
      const timer = setInterval(() => { if (os.uptime !== real) { os.uptime(); clearInterval(timer); console.log('called') } }, 5)
      process.stdin.resume(); console.log('ready')`,
  })
  const run = app.startCli([
    'record',
    'node:os:uptime',
    '--out',
    'injected',
    '--pid',
    `${target.pid}`,
    '--inject',
  ])
  await target.printed(/called/)
  t.equal((await interrupt(run)).status, 0)
  t.same(readRecorded(at('injected')).calls, { uptime: 1 })
})

t.test('a refusal leaves no file and no folder', async (t) => {
  const { pid } = await startService(t, app, 'many.js')
  const result = await app.cli(['record', '--args', '--out', 'refused', '--pid', `${pid}`])
  t.match(result, { status: 2, stderr: /add --force/ })
  t.notOk(statSync(at('refused'), { throwIfNoEntry: false }))
})

t.test('when the command is killed, the process ends its recording and runs on', async (t) => {
  const service = await startService(t, app)
  const run = record('orphan', '--pid', `${service.pid}`)
  await untilArmed(service)
  await tell(service, 'burst 5')
  run.child.kill('SIGKILL')
  await untilDormant(service)
  await eventually(() => namesIn(at('orphan')).length === 1)
  t.has(readRecorded(at('orphan')), { calls: { burst: 5 }, ends: ['stopped'] })
})

t.test('files are fetched from each host and removed there, also after a crash', async (t) => {
  const [sound, crashing] = await Promise.all(['sound', 'crashing'].map((name) => startHost(t, name)))
  const hosts = [sound, crashing]
  const run = record(
    'fetched',
    '--name',
    'app',
    '--overload',
    'wait',
    ...hosts.flatMap(({ via }) => ['--via', via]),
  )
  const died = warned(run, /process \d+ via .* died/)
  for (const { service, temporary } of hosts) {
    await untilArmed(service)
    await tell(service, 'burst 100000')
    t.same(
      namesIn(temporary).map((name) => statSync(join(temporary, name)).mode & 0o777),
      [0o700],
    )
  }
  crashing.service.child.kill('SIGKILL')
  await died
  const { files, died: deaths } = lastJson(await interrupt(run))
  t.same(
    [deaths, files, hosts.flatMap(({ temporary }) => namesIn(temporary))],
    [1, namesIn(at('fetched')), []],
  )
  t.same(
    files.map((name) => statSync(at('fetched', name)).mode & 0o777),
    [0o600, 0o600],
  )
  const { calls, processes } = readRecorded(at('fetched'))
  t.same(calls, { burst: 200_000 })
  t.same(Object.fromEntries(processes.map(({ about, end }) => [about.via, end.reason])), {
    [sound.via]: 'stopped',
    [crashing.via]: 'died',
  })
})

t.test("a host's clock is measured, and its names are not trusted", async (t) => {
  const { service, via } = await startHost(t, 'odd')
  const run = record('odd/out', '--pid', `${service.pid}`, '--via', `${via} node odd-host.js`)
  await untilArmed(service)
  const { files } = lastJson(await interrupt(run))
  t.same([namesIn(at('odd')), namesIn(at('odd', 'out')), files.length], [['out'], files, 1])
  const { clockOffsetNs } = readRecorded(at('odd', 'out')).processes[0].about
  t.equal(Math.round(clockOffsetNs / 60e9), -60)
})

t.test('a relay whose command is killed removes its folder', async (t) => {
  const { service, via, temporary } = await startHost(t, 'left')
  const run = record('left', '--name', 'app', '--via', via)
  await untilArmed(service)
  t.equal(namesIn(temporary).length, 1)
  run.child.kill('SIGKILL')
  await untilDormant(service)
  await eventually(() => namesIn(temporary).length === 0)
})

t.test('a host without a disk is told to stream, and then can', async (t) => {
  const { service, via: usual } = await startHost(t, 'diskless')
  const target = ['--pid', `${service.pid}`, '--via', `${usual} TMPDIR='${at('none')}'`]
  t.match(await record('diskless', ...target).done, { status: 1, stderr: /cannot make a folder.*--stream/ })
  const run = record('diskless', '--stream', ...target)
  await untilArmed(service)
  await tell(service, 'burst 11')
  t.has(lastJson(await interrupt(run)), { calls: 11, files: namesIn(at('diskless')) })
  t.has(readRecorded(at('diskless')), { calls: { burst: 11 }, ends: ['stopped'] })

  const cut = record('cut', '--stream', ...target)
  await eventually(() => namesIn(at('cut')).some((name) => name.endsWith('.rtrace')))
  await untilArmed(service)
  service.child.kill('SIGKILL')
  t.match(await cut.done, { stderr: /died; a streamed recording loses its last second/ })
  t.same(readRecorded(at('cut')).ends, ['died'])
})
