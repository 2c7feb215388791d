const t = require('tap')
const { eventually } = require('../support/service.js')
const { app, startShell, startShop } = require('./operator.js')

t.test('targets that end are announced, and their figures stay', async (t) => {
  const [a, b] = await Promise.all([startShop(t), startShop(t)])
  const { type, report, told } = startShell(t, ['--pid', a.pid, '--pid', b.pid])
  await type('count cart.js:addItem --json')
  await Promise.all([a.work(2), b.work(3)])
  await report(1)
  await a.work(10)
  a.child.stdin.end()
  await told(new RegExp(`process ${a.pid} .*has ended; 1 target left`))
  t.match(await report(1), { total: 15, warnings: { length: 0 } })
  t.match(await type('targets'), new RegExp(`^process ${b.pid} .*\n1 target\n$`))
  b.child.kill('SIGKILL')
  await told(/0 targets left/)
  t.match(await report(1), { total: 15, warnings: [/last figures of 1 of the processes are missing/] })
})

t.test('a target that joins gets the current queries', async (t) => {
  const named = { env: { RINGTRACE_NAME: 'joining' } }
  const first = await startShop(t, named)
  const { type, report, told } = startShell(t, ['--name', 'joining'])
  await type('count cart.js:addItem --json')
  const second = await startShop(t, named)
  await told(new RegExp(`process ${second.pid} .*has joined`))
  // It returns once every target has taken the plan.
  await type('resume')
  await Promise.all([first.work(2), second.work(3)])
  t.equal((await report(1)).total, 5)
})

t.test('a blocked target is said to be busy, and stack shows where', async (t) => {
  const shop = await startShop(t)
  const { type, told } = startShell(t, ['--pid', shop.pid])
  shop.child.stdin.write('block\n')
  await shop.printed(/blocked/)
  t.match(await type('count cart.js'), /4 functions matched/)
  await told(/is busy in thread 0/)
  t.match(await type('stack'), /at spin/)
})

t.test('however the shell ends, its traces end', async (t) => {
  const shop = await startShop(t)
  const endings = [
    [({ stdin }) => stdin.write('exit\nsleep 1h\n'), { status: 0 }],
    [({ stdin }) => stdin.end(), { status: 0 }],
    [({ stdin, stdout }) => stdout.destroy() && stdin.write('list\nsleep 1h\n'), { status: 0 }],
    [(child) => child.stdin.write('sleep 1h\n', () => child.kill('SIGINT')), { signal: 'SIGINT' }],
    ...['SIGTERM', 'SIGHUP', 'SIGKILL'].map((signal) => [(child) => child.kill(signal), { signal }]),
  ]
  for (const [end, expected] of endings) {
    const shell = startShell(t, ['--pid', shop.pid])
    await shell.type('time cart.js')
    t.equal((await shop.plans()).length, 1)
    end(shell.child)
    t.match(await shell.done, expected)
    await eventually(async () => (await shop.plans()).length === 0)
  }
})

t.test('it launches nothing, and points to run', async (t) => {
  t.match(await app.cli(['shell', '--', 'node', 'app.js']), { status: 2, stderr: /ringtrace run/ })
})
