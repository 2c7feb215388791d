const t = require('tap')
const { existsSync, readdirSync, readFileSync } = require('node:fs')
const { join } = require('node:path')
const { setTimeout: delay } = require('node:timers/promises')
const { project } = require('../support/run.js')

const FILES = {
  // Each ends by itself in a minute, should the command fail to kill it.
  'tree.js': `const { spawn } = require('node:child_process')
    const idle = (options) => spawn('sleep', ['60'], { stdio: 'ignore', ...options }).pid
    require('node:fs').writeFileSync('pids.tmp', JSON.stringify([process.pid, idle(), idle({ detached: true })]))
    require('node:fs').renameSync('pids.tmp', 'pids')
    process.on('SIGINT', () => {}).on('SIGTERM', () => {})`,
  'daemon.js': `if (process.send) { process.send(1); setTimeout(() => {}, 60000) } else {
      const child = require('node:child_process').fork(__filename, { detached: true, stdio: 'ignore' })
      child.on('message', () => { console.log(child.pid); process.exit() })
    }`,
  'talk.js': `const { Worker } = require('node:worker_threads')
    const ECHO = 'const port = require("worker_threads").parentPort; port.once("message", (m) => port.postMessage(m))'
    exports.main = (hangs) => new Promise((done) => {
      if (!process.env.RINGTRACE_LAUNCH) return done()
      new Worker(ECHO, { eval: true }).on('message', () => { while (hangs); done() }).postMessage(1)
    })`,
}
const ONCE = ['bench', '--json', '--baseline-only', '--warmup', '0', '--runs', '1']
const linux = { skip: process.platform !== 'linux' }

function isAlive(pid) {
  try {
    return !/\) [ZX] /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'))
  } catch {
    return false
  }
}

async function until(condition) {
  for (let tries = 0; tries < 1000 && !condition(); tries++) await delay(20)
  return condition()
}

t.test("Ctrl-C kills the run's whole tree, and nothing else", linux, async (t) => {
  const app = project(FILES)
  const bystander = app.startNode(['-e', 'process.stdin.resume()'], { input: null })
  const { child, done } = app.startCli([...ONCE, '--', 'node', 'tree.js'])
  await until(() => existsSync(join(app.dir, 'pids')))
  const pids = JSON.parse(readFileSync(join(app.dir, 'pids'), 'utf8'))
  t.ok(pids.every(isAlive))
  child.kill('SIGINT')
  t.has(await done, { signal: 'SIGINT', stdout: '' })
  t.ok(await until(() => !pids.some(isAlive)))
  bystander.child.stdin.end()
  t.has(await bystander.done, { status: 0 })
})

t.test('a daemon does not outlive its run', linux, async (t) => {
  const { runs } = await project(FILES).report([...ONCE, '--', 'node', 'daemon.js'])
  t.match(runs[0].result, /^\d+\n$/)
  t.ok(await until(() => !isAlive(Number(runs[0].result))))
})

t.test('each thread has a log, which a timeout keeps and a later bench does not mix with', async (t) => {
  const app = project(FILES)
  const folder = join(app.dir, 'logs')
  const read = (name) => readFileSync(join(folder, name), 'utf8')
  const check = (outcome) => {
    const { log } = JSON.parse(read('summary.json'))
    t.equal(log.run.outcome, outcome)
    t.same(readdirSync(folder).sort(), ['summary.json', 'summary.txt', ...log.files])
    const [main, worker] = log.files.map((name) => read(name).trim().split('\n').map(JSON.parse))
    t.match(main, [{ type: 'spawn' }, { type: 'send', stamp: /./ }, { type: 'receive', stamp: /./ }])
    t.match(worker, [
      { type: 'receive', stamp: main[1].stamp },
      { type: 'send', stamp: main[2].stamp },
    ])
  }
  const logged = (...args) => app.cli([...ONCE, '--log-dir', 'logs', ...args])
  t.has(await logged('talk.js:main(false)'), { status: 0 })
  check('success')
  t.match(await logged('talk.js:main(false)'), { status: 2, stderr: /holds an earlier log/ })
  t.match(await logged('talk.js:main(true)', '--overwrite', '--timeout', '6s'), {
    status: 1,
    stderr: /--timeout/,
  })
  check('timeout')
})
