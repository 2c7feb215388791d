const t = require('tap')
const { project } = require('../support/run.js')
const { calling, sameAsUntraced } = require('./compare.js')

const THREADS = `const { Worker, SHARE_ENV } = require('node:worker_threads')\n`
const WORKERS = [
  `new Worker('./job.js')`,
  `new Worker('./job.js', { execArgv: [] })`,
  `new Worker('./job.js', { env: { A: '1' } })`,
  `new Worker('./job.js', { env: { NODE_OPTIONS: '--no-deprecation' }, execArgv: ['--no-warnings'] })`,
  `new Worker('./job.js', { env: SHARE_ENV })`,
  `new Worker('./job.mjs', { env: {} })`,
  `new Worker('require("./job.js")', { eval: true, env: {} })`,
  `new Worker('./nested.js', { env: {}, execArgv: [] })`,
  `new (class extends Worker {})('./job.js', { env: {} })`,
]
const JOBS = {
  'job.js': calling('f', 1),
  'job.mjs': calling('f', 1),
  'nested.js': `${THREADS}new Worker('./job.js')`,
}

t.test('workers are traced whatever their options', async (t) => {
  const app = project({
    ...JOBS,
    'main.js': `${THREADS}${WORKERS.join(';\n')};\nnew Worker(${JSON.stringify(calling('g', 2))}, { eval: true })`,
  })
  await sameAsUntraced(t, app, ['main.js'], { 'job.js:f': WORKERS.length - 1, 'job.mjs:f': 1, '[eval]:g': 2 })
})

t.test('workers are traced when the API came late, with no preload flag', async (t) => {
  const app = project({
    ...JOBS,
    'main.js': `const session = require('ringtrace').startSession()
      session.count('*:f')
      ${THREADS}const workers = [${WORKERS}]
      Promise.all(workers.map((worker) => require('node:events').once(worker, 'exit')))
        .then(() => session.stop())
        .then(({ count }) => console.log(count.total))`,
  })
  t.strictSame(await app.node(['main.js']), {
    status: 0,
    signal: null,
    stdout: `${WORKERS.length}\n`,
    stderr: '',
  })
})

const SHOW = `console.log(process.execArgv, Object.entries(process.env).filter(([name]) => name !== 'RINGTRACE_LAUNCH'))`

t.test('a worker or child sees the execArgv and env that it was given', async (t) => {
  const app = project({
    'show.js': `${calling('f', 1)}${SHOW}`,
    'main.js': `${THREADS}const { once } = require('node:events')
      ;(async () => {
        for (const options of [{ env: { A: '1' } }, { env: { NODE_OPTIONS: '--no-deprecation' }, execArgv: ['--no-warnings'] }]) {
          const worker = new Worker('./show.js', { ...options, stdout: true })
          console.log((await worker.stdout.toArray()).join(''), worker.constructor === Worker, Worker.name)
          await once(require('node:child_process').fork('./show.js', options), 'exit')
        }
      })()`,
  })
  await sameAsUntraced(t, app, ['main.js'], { 'show.js:f': 4 })
})

t.test("bad worker options get Node's own errors", async (t) => {
  const app = project({
    'main.js': `${THREADS}function attempt(options) {
        try { new Worker('./main.js', options) } catch (error) { console.log(error.code, error.message) }
      }
      for (const options of [{ execArgv: ['--nonsense'] }, { execArgv: 1 }, { env: 1 }, null]) attempt(options)`,
  })
  await sameAsUntraced(t, app, ['main.js'], { 'main.js:attempt': 4 })
})

t.test(
  'child Node processes are traced whatever their options, and other commands are left alone',
  async (t) => {
    const app = project({
      ...JOBS,
      'forks.js': `require('node:child_process').fork('./job.js')`,
      'main.mjs': `import { execFileSync, execSync, fork, spawn, spawnSync } from 'node:child_process'
      const env = { PATH: process.env.PATH }
      fork('./job.js', { env, execArgv: [] })
      fork('./forks.js', { env })
      spawn('node', ['job.mjs'], { env })
      spawnSync(process.execPath, ['job.js'], { env: {} })
      execSync('node job.js', { env })
      console.log(execFileSync('env', { env, encoding: 'utf8' }))`,
    })
    await sameAsUntraced(t, app, ['main.mjs'], { 'job.js:f': 4, 'job.mjs:f': 1 })
  },
)

t.test('cluster workers are traced', async (t) => {
  const app = project({
    'main.js': `const cluster = require('node:cluster')
      if (cluster.isPrimary) for (const env of [{}, { NODE_OPTIONS: '' }]) cluster.fork(env)
      else { ${calling('f', 2)}cluster.worker.disconnect() }`,
  })
  await sameAsUntraced(t, app, ['main.js'], { 'main.js:f': 4 })
})
