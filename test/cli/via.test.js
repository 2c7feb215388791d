const { once } = require('node:events')
const { chmodSync, readFileSync } = require('node:fs')
const { join } = require('node:path')
const fc = require('fast-check')
const t = require('tap')
const { Tunnel } = require('../../dist/control/tunnel.js')
const { startTarget } = require('../inject/targets.js')
const { CLI, lastJson, project } = require('../support/run.js')
const { startService } = require('../support/service.js')
const { callsOf, eventsOf } = require('./programs.js')
const { SERVICE, interrupt, tell, untilArmed, untilDormant } = require('./services.js')
const { needsSshd, startSshd } = require('./sshd.js')

const app = project({ 'app.js': SERVICE })

/** Processes in a control folder of their own, which the command sees only through `via`. */
async function startHost(t, name, count = 1) {
  const folder = join(app.dir, name)
  const options = { env: { RINGTRACE_DIR: folder } }
  const services = await Promise.all(
    Array.from({ length: count }, () => startService(t, app, 'app.js', options)),
  )
  return { folder, services, via: `env RINGTRACE_DIR='${folder}'` }
}

t.test('through a real sshd', needsSshd, async (t) => {
  const { folder, services } = await startHost(t, 'ssh', 2)
  const via = await startSshd(t, folder)

  const run = app.startCli(['latency', '*:burst', '--name', 'app', '--via', via, '--json'], {
    detached: true,
  })
  await Promise.all(services.map(untilArmed))
  await Promise.all(services.map((service) => tell(service, 'burst 21')))
  // As Ctrl-C does, to ssh too.
  process.kill(-run.child.pid, 'SIGINT')
  const report = lastJson(await run.done)
  t.same([callsOf(report), report.warnings], [{ burst: 42 }, []])
  t.match(report.processes, [
    { via, total: 21 },
    { via, total: 21 },
  ])
  await Promise.all(services.map(untilDormant))

  const noted = `sh -c 'echo $$ >ssh.pid; exec "$@"' - ${via}`
  const cut = app.startCli([
    'calls',
    '*:work',
    '--pid',
    String(services[0].pid),
    '--limit',
    '0',
    '--json',
    '--via',
    noted,
  ])
  await cut.printed(/\n/)
  process.kill(Number(readFileSync(join(app.dir, 'ssh.pid'), 'utf8')), 'SIGKILL')
  const result = await cut.done
  t.has(eventsOf(result)[0], { name: 'work', pid: services[0].pid, via: noted })
  t.match(result, { status: 1, stderr: /--via ".*" ended with.*its host was lost/s })
  await untilDormant(services[0])
})

t.test('a local route outlives Ctrl-C and its echo, and two routes to a process count it once', async (t) => {
  const { via, services } = await startHost(t, 'local')
  const [service] = services
  for (const target of [
    ['--name', 'app'],
    ['--pid', String(service.pid)],
  ]) {
    const run = app.startCli(['count', '*:burst', ...target, '--via', via, '--via', `${via} A=1`, '--json'], {
      detached: true,
    })
    await untilArmed(service)
    await tell(service, 'burst 21')
    // As `timeout` does.
    run.child.kill('SIGINT')
    process.kill(-run.child.pid, 'SIGINT')
    const report = lastJson(await run.done)
    t.same([callsOf(report), report.warnings], [{ burst: 21 }, []])
    await untilDormant(service)
  }
})

t.test('hosts are merged, a noisy one works, and one that fails is named', async (t) => {
  const [a, b] = await Promise.all(['a', 'b b'].map((name) => startHost(t, name)))
  const vias = [
    a.via,
    `printf 'Welcome\\n{"type":1}\\nno line end'; ${b.via}`,
    'echo no route >&2; exit 255;',
  ]
  const flags = ['--name', 'app', ...vias.flatMap((via) => ['--via', via])]
  const run = app.startCli(['time', '*:burst', '--per-thread', '--json', ...flags])
  for (const [at, { services }] of [a, b].entries()) {
    await untilArmed(services[0])
    await tell(services[0], `burst ${at + 1}`)
  }
  const report = lastJson(await interrupt(run))
  const expected = [
    { via: vias[0], total: 1 },
    { via: vias[1], total: 2 },
  ]
  t.match(report, { total: 3, processes: expected, threads: expected })
  t.match(report.warnings, [/ended with status 255\nno route$/])

  const calls = app.startCli(['calls', '*:work', '--limit', '0', ...flags])
  await calls.printed(new RegExp(` ${b.services[0].pid}@2/main `))
  calls.child.kill('SIGKILL')
  await Promise.all([a, b].map(({ services }) => untilDormant(services[0])))
})

t.test("a failure shows the command's own error", async (t) => {
  const failure = (via, target = ['--name', 'app']) => app.cli(['count', ...target, '--via', via])
  t.match(await failure('no-such-command-here'), {
    status: 1,
    stderr: /status 127\n.*no-such-command-here.*not found/,
  })
  t.match(await failure('true'), { status: 1, stderr: 'must pass on its standard input' })
  t.match(await failure('head -c 2000000 /dev/zero; :'), { status: 1, stderr: 'a line of more than' })

  const { via, folder } = await startHost(t, 'errors')
  const plain = app.startNode(['app.js'], { input: null })
  t.teardown(() => plain.child.kill('SIGKILL'))
  await plain.printed(/ready/)
  t.match(await failure(via, ['--pid', String(plain.child.pid)]), {
    status: 1,
    stderr: /via env .*--inject/s,
  })
  chmodSync(folder, 0o777)
  t.match(
    await failure(via),
    { status: 1, stderr: /in a private |open to other users/ },
    'nothing is run from an open folder',
  )
})

t.test(
  "--inject works through it, and the relay's warnings are passed on",
  { skip: process.platform !== 'linux' && 'needs Linux' },
  async (t) => {
    const target = await startTarget(t, {
      'app.js': `function local() {}
      const before = process.listenerCount('exit')
      // Counting adds an exit listener.
      setInterval(() => { if (process.listenerCount('exit') > before) { local(); process.exit() } }, 5)
      console.log('ready')`,
    })
    // Nothing listens there yet, so the relay is found in node_modules.
    const there = project({
      'node_modules/.bin/ringtrace': `#!/bin/sh\necho 'ringtrace: take care' >&2; exec node '${CLI}' "$@"`,
    })
    chmodSync(join(there.dir, 'node_modules/.bin/ringtrace'), 0o755)
    const flags = ['--pid', String(target.pid), '--inject', '--via', `cd '${there.dir}' &&`]
    const report = await app.report(['count', 'app.js:local', ...flags])
    t.same(callsOf(report), { local: 1 })
    t.match(report.warnings.join('\n'), /^via cd .*: take care$/m)
  },
)

t.test('a stream larger than every buffer arrives whole behind a slow reader', async (t) => {
  const { via, services } = await startHost(t, 'flood')
  const flags = ['--limit', '0', '--overload', 'wait', '--json', '--name', 'app', '--via', via]
  const run = app.startCli(['calls', '*:burst', ...flags])
  await untilArmed(services[0])
  run.child.stdout.on(
    'data',
    () => setTimeout(() => run.child.stdout.resume(), 5) && run.child.stdout.pause(),
  )
  await tell(services[0], 'burst 20000')
  const events = eventsOf(await interrupt(run))
  t.same([events.length, events.every(({ args }, at) => args[0] === at)], [20000, true])
})

t.test(
  'a channel carries any bytes in order, and a stalled one is bounded and holds up no other',
  async (t) => {
    const sizes = fc.array(fc.integer({ min: 1, max: 400_000 }), { minLength: 1, maxLength: 4 })
    const carries = fc.asyncProperty(sizes, async (lengths) => {
      const near = new Tunnel((line) => setImmediate(() => far.receive(line)))
      const far = new Tunnel((line) => setImmediate(() => near.receive(line)))
      const [stalled, flowing] = [near.open(1), near.open(2)]
      const chunks = lengths.map((length, at) => Buffer.alloc(length, `\n${at}\xff`, 'latin1'))
      for (const channel of [far.open(1), far.open(2)]) {
        for (const chunk of chunks) channel.write(chunk)
        channel.end()
      }
      const arrives = async (channel) => {
        const got = []
        await once(
          channel.on('data', (chunk) => got.push(chunk)),
          'close',
        )
        return Buffer.concat(got).equals(Buffer.concat(chunks))
      }
      return (await arrives(flowing)) && stalled.readableLength <= 384 * 1024 && (await arrives(stalled))
    })
    await t.resolves(fc.assert(carries, { seed: 1, numRuns: 15 }))
  },
)
