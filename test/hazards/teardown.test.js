const t = require('tap')
const { project } = require('../support/run.js')
const { byName } = require('../support/script.js')

const files = {
  'busy.js': `
    function step() {}
    async function waits() { await 0 }
    function promises() { return new Promise(setImmediate) }
    exports.forever = (started) => { waits(); promises(); step(); started(); for (;;) step() }`,
  'worker.js': `
    const { parentPort } = require('node:worker_threads')
    require('./busy.js').forever(() => parentPort.postMessage('started'))`,
  'pool.js': `
    exports.hire = async (file = './worker.js', options = {}) => {
      const worker = new (require('node:worker_threads').Worker)(file, options)
      const [message] = await require('node:events').once(worker, 'message')
      return { worker, message }
    }`,
}

const MODES = {
  dormant: (app) => app.node(['--import', 'ringtrace/register', 'app.js']),
  armed: (app) => app.cli(['time', '--json', '--out', 'report.json', '--', 'node', 'app.js']),
}

const ENDINGS = {
  'workers are terminated while they run': [
    'for (let round = 0; round < 5; round++) await (await hire()).worker.terminate()',
    { status: 0 },
  ],
  'the main thread exits while a worker runs': ['await hire(); process.exit(7)', { status: 7 }],
  'the main thread runs out of work while a worker runs': [';(await hire()).worker.unref()', { status: 0 }],
  'a signal arrives while a worker runs': [
    "await hire(); process.kill(process.pid, 'SIGTERM')",
    { signal: 'SIGTERM' },
  ],
  'workers are terminated as they start': [
    `for (const ms of [0, 5, 10, 20, 30, 40, 60, 80]) {
      const worker = new (require('node:worker_threads').Worker)('./worker.js')
      await new Promise((resolve) => setTimeout(resolve, ms))
      await worker.terminate()
    }
    await (await hire()).worker.terminate()`,
    { status: 0 },
  ],
}

for (const [name, [body, ending]] of Object.entries(ENDINGS)) {
  t.test(name, async (t) => {
    const app = project({
      ...files,
      'app.js': `const { hire } = require('./pool.js'); (async () => { ${body} })()`,
    })
    for (const run of Object.values(MODES)) {
      t.same(await run(app), { status: null, signal: null, stdout: '', stderr: '', ...ending })
    }
    const { step, forever } = byName(require(`${app.dir}/report.json`))
    t.ok(step.calls > 0 && forever.open > 0, 'the figures of the worker are kept')
  })
}

t.test('the addon is loaded only in a worker, which ends, and then in another', async (t) => {
  const app = project({
    ...files,
    'tracer.js': `
      const session = require('ringtrace').startSession()
      session.latency('cart.js')
      require('./cart.js').add()
      require('node:worker_threads').parentPort.postMessage(session.read().latency.timed)`,
    'cart.js': 'exports.add = () => {}',
    'app.js': `(async () => {
      const timed = []
      for (let round = 0; round < 3; round++) {
        const { worker, message } = await require('./pool.js').hire('./tracer.js')
        timed.push(message)
        await worker.terminate()
        await new Promise((resolve) => setTimeout(resolve, 60))
      }
      console.log(JSON.stringify(timed))
    })()`,
  })
  t.same(await app.json(['app.js']), [1, 1, 1])
})

t.test('a worker that runs out of memory takes nothing else with it', async (t) => {
  const app = project({
    // It yields, since Node 26 can fail to end a worker that allocates in one endless loop, traced or not.
    'hog.js': `const kept = []
      function grow() { for (let at = 0; at < 100; at++) kept.push(new Array(1000).fill({})); setImmediate(grow) }
      grow()`,
    'app.js': `new (require('node:worker_threads').Worker)('./hog.js', { resourceLimits: { maxOldGenerationSizeMb: 32 } })
      .on('error', (error) => console.log(error.code))`,
  })
  for (const run of Object.values(MODES))
    t.match(await run(app), { status: 0, stdout: 'ERR_WORKER_OUT_OF_MEMORY\n' })
})

t.test('an open trace session does not keep a program alive', async (t) => {
  const app = project({
    'app.js': "require('ringtrace').startSession({ duration: '1h' }).latency(); require('./wait.js')()",
    'wait.js': 'module.exports = () => new Promise(() => {})',
  })
  t.match(await app.node(['app.js']), { status: 0, stderr: /^$/ })
})
