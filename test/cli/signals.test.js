const t = require('tap')
const { project } = require('../support/run.js')

const app = project({
  'plain.js': "function work() {}\nwork(); console.log('ready', process.pid); setInterval(Object, 1000)",
  // SIGUSR2 is relayed after any earlier signal, so by then a doubled one has been printed.
  'handles.js': `for (const signal of ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM']) process.on(signal, console.log.bind(null, 'got'))
process.on('SIGUSR2', () => setTimeout(process.exit, 100, 6))
require('./plain.js')`,
})

/** In a process group of its own, which holds nothing but the command and what that starts. */
async function startGroup(file) {
  const run = app.startCli(['count', 'plain.js:work', '--', 'node', file], { detached: true })
  const [, pid] = await run.printed(/ready (\d+)/)
  return { ...run, program: Number(pid) }
}

const SENDERS = {
  'the command alone': (run, signal) => process.kill(run.child.pid, signal),
  'the whole group': (run, signal) => process.kill(-run.child.pid, signal),
  'the program alone': (run, signal) => process.kill(run.program, signal),
}

for (const [whom, send] of Object.entries(SENDERS)) {
  t.test(`a signal to ${whom} reaches the program once`, async (t) => {
    const run = await startGroup('handles.js')
    const signals = ['SIGINT', 'SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT']
    for (const [at, signal] of signals.entries()) {
      send(run, signal)
      await run.printed(new RegExp(`(got.*\n){${at + 1}}`))
    }
    run.child.kill('SIGUSR2')
    const { status, stdout } = await run.done
    t.same(stdout.match(/SIG\w+/g), signals)
    t.equal(status, 6)
    t.match(stdout, /^1 call in/m)
  })

  t.test(`a fatal signal to ${whom} gives the report, and then ends the command`, async (t) => {
    for (const signal of ['SIGINT', 'SIGTERM']) {
      const run = await startGroup('plain.js')
      send(run, signal)
      t.match(await run.done, { signal, stdout: /^1 call in/m, stderr: /^$/ })
    }
  })
}

t.test('a killed process is named as lost', async (t) => {
  const run = await startGroup('plain.js')
  process.kill(run.program, 'SIGKILL')
  t.match(await run.done, {
    signal: 'SIGKILL',
    stderr: `ringtrace: process ${run.program} ended without sending its final figures`,
  })
})
