const t = require('tap')
const { eventually } = require('../support/service.js')
const { OBEY, startCounting, startTarget } = require('./targets.js')

if (process.platform !== 'linux') t.plan(0, '--inject works only on Linux')
const test = process.platform === 'linux' ? t.test.bind(t) : () => {}

const SHOP = `function hot(n) { return n + 1 }
function once() {}
function never() {}
class Cart { field = 1
  constructor() {}
  static make() { return new Cart() }
  get total() { return this.#sum() }
  #sum() { return 0 } }
const curry = (a) => (b) => a + b
async function waits() { await 0; await 0 }
function shared() {}
function work(times) { for (let i = 0; i < times; i++) { hot(i); once(); never(); Cart.make().total; curry(1)(2); waits(); shared() } }
for (let i = 0; i < 1e6; i++) hot(i)
once()
`
const NAMES = {
  hot: 1,
  once: 2,
  never: 3,
  'Cart.constructor': 5,
  'Cart.make': 6,
  'Cart.get total': 7,
  'Cart.#sum': 8,
  curry: 9,
  '<anonymous>': 9,
  shared: 11,
}
const expected = (module, calls) =>
  Object.fromEntries(Object.entries(NAMES).map(([name, line]) => [`${module}:${line} ${name}`, calls]))

test('local functions are counted exactly, whether optimised, compiled or never run, and exports only once', async (t) => {
  const target = await startTarget(t, {
    'app.js': `const shop = require('./shop.js'), again = require('./shop-index.js');${OBEY}`,
    'shop.js': `${SHOP}module.exports = { work, shared, waits }`.replaceAll('\n', '\r\n'),
    'shop-index.js': "exports.alias = require('./shop.js').shared",
  })
  await target.inject()
  await target.run("require('fs').writeFileSync('shop.js', 'deployed since')")
  const counting = await startCounting(t, target, ['shop*.js:*'])
  await target.run('shop.work(5000); shop.shared(); again.alias(); shop.waits()')
  const { counts, warnings } = await counting.stop()
  t.same(counts, {
    ...expected('shop.js', 5000),
    'shop.js:11 shared': 5002,
    'shop.js:12 work': 1,
    'shop.js:10 waits': 1,
  })
  t.match(warnings, /turns the optimiser off/)
  t.match(warnings, /only if they can be wrapped: waits/)
})

test('ES modules are counted, in workers too, and those that load during the trace', async (t) => {
  const target = await startTarget(t, {
    'app.mjs': `import { work } from './shop.mjs'; import { Worker } from 'worker_threads'; import { once } from 'events'
      const worker = new Worker('./worker.mjs'); await once(worker, 'message');${OBEY}`,
    'worker.mjs': `import { work } from './shop.mjs'; import { parentPort as port } from 'worker_threads'
      port.on('message', (times) => port.postMessage(work(times))).postMessage(0)`,
    'shop.mjs': `${SHOP}export { work }`,
    'late.mjs': 'function late() {} late(); late()',
  })
  await target.inject()
  const counting = await startCounting(t, target, ['shop.mjs:*', 'late.mjs:late'])
  await target.run(
    "work(100); worker.postMessage(20); Promise.all([once(worker, 'message'), import('./late.mjs')])",
  )
  t.same((await counting.stop()).counts, {
    ...expected('shop.mjs', 120),
    'shop.mjs:12 work': 2,
    'late.mjs:1 late': 2,
  })
})

test('trace sessions share the counters, and the optimiser is back once the last has gone', async (t) => {
  const optimises = `function optimises() {
    const f = new Function('n', 'return n + ' + Math.random())
    for (let i = 0; i < 1e6; i++) f(i);
    return %ActiveTierIsTurbofan(f) };
    %NeverOptimizeFunction(optimises)`
  const target = await startTarget(
    t,
    {
      'app.js': `const { work } = require('./shop.js'); ${optimises};${OBEY}`,
      'shop.js': `${SHOP}exports.work = work`,
    },
    { flags: ['--allow-natives-syntax', '--no-concurrent-recompilation'] },
  )
  await target.inject()
  const first = await startCounting(t, target, ['shop.js:hot'])
  await target.run('work(1)')
  const second = await startCounting(t, target, ['shop.js:hot'])
  await target.run('work(10)')
  t.same((await first.stop()).counts, { 'shop.js:1 hot': 11 })
  await target.run("work(100); console.log('during', optimises())")
  const { rows } = await eventually(async () => {
    const { snapshot } = await second.client.ask('read')
    return snapshot.rows[0]?.calls > 10 && snapshot
  })
  t.equal(rows[0].calls, 110, 'the timer flushes')
  second.client.socket.destroy()
  await target.run('(async () => { while (!optimises()) await new Promise((go) => setTimeout(go, 20)) })()')
  t.match((await target.end()).stdout, /during false/)
})

test('the command reports the calls of a process that exits, and says what they cost', async (t) => {
  // Coverage adds an exit listener, which tells the program that it is being counted.
  const app = `function local() {}
    exports.localAsync = async function localAsync() {}
    setInterval(() => { if (process.listenerCount('exit') > before) { local(); local(); process.exit() } }, 5)
    const before = process.listenerCount('exit'); console.log('ready')`
  const target = await startTarget(t, { 'app.js': app })
  const { stdout, stderr } = await target.app.cli([
    'count',
    'app.js:local*',
    '--json',
    '--pid',
    `${target.pid}`,
    '--inject',
  ])
  t.match(JSON.parse(stdout).functions, [{ module: 'app.js', name: 'local', line: 1, calls: 2 }])
  t.equal(JSON.parse(stdout).matched, 2, 'covered and wrapped functions add up')
  t.match(stderr, /precise coverage/)
})
