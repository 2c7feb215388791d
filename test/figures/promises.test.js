const t = require('tap')
const { project } = require('../support/run.js')
const { SPIN, byName } = require('../support/script.js')

const MS = 1e6

/** Runs a program untraced and under each timing view, checks that it cannot tell, and gives the latency report. */
async function unnoticed(t, source) {
  const app = project({ 'app.js': source })
  const untraced = await app.node(['app.js'])
  t.not(untraced.stdout, '')
  for (const view of ['time', 'latency']) {
    t.same(await app.cli([view, '--json', '--out', `${view}.json`, '--', 'node', 'app.js']), untraced)
  }
  return byName(require(`${app.dir}/latency.json`))
}

t.test('a plain function that returns a promise is timed until it settles, and no longer', async (t) => {
  const functions = await unnoticed(
    t,
    `${SPIN}
    let made
    function later(ms) { return made = new Promise((resolve) => setTimeout(resolve, ms)) }
    function adopts() { return new Promise((resolve) => resolve(later(30))) }
    function native() { return require('node:fs').promises.readFile('missing') }
    function settled() { return Promise.resolve() }
    function never() { return new Promise(() => {}) }
    function shared() { return made }
    function resolvedEarly() { return new Promise((resolve) => setTimeout(() => { resolve(); spin(300) })) }
    async function main() {
      console.log(later(30) === made, shared() === shared())
      await Promise.allSettled([adopts(), native(), settled()], never())
      await resolvedEarly()
    }
    main()`,
  )
  for (const name of ['later', 'adopts']) t.ok(functions[name].minNs > 20 * MS, name)
  t.ok(functions.resolvedEarly.maxNs < functions.spin.minNs, 'the work after resolve() is not included')
  t.match(functions, {
    native: { timed: 1, errors: 1 },
    settled: { timed: 1, errors: 0 },
    shared: { timed: 2 },
    never: { timed: 0, open: 1 },
  })
})

t.test('rejections are handled or unhandled just as they are untraced', async (t) => {
  const functions = await unnoticed(
    t,
    `process.on('unhandledRejection', (reason) => console.log('unhandled', reason))
    process.on('rejectionHandled', () => console.log('handled late'))
    function soon(why) { return new Promise((_, reject) => setImmediate(reject, why)) }
    function now(why) { return Promise.reject(why) }
    async function passes(make, why) { return make(why) }
    for (const make of [soon, now, (why) => passes(soon, why), (why) => passes(now, why)]) {
      make('ignored')
      make('caught').catch(console.log)
      const late = make('late')
      setImmediate(() => setImmediate(() => late.catch(console.log)))
    }`,
  )
  for (const name of ['soon', 'now', 'passes']) t.match(functions[name], { calls: 6, timed: 6, errors: 6 })
})

t.test('an ignored rejection still ends the program', async (t) => {
  const { soon } = await unnoticed(
    t,
    `console.log('start')
    function soon() { return new Promise((_, reject) => setImmediate(reject, 'nobody listens')) }
    soon()`,
  )
  t.equal(soon.errors, 1)
})

t.test('no then, getter, trap or species of a returned value is run, and order is kept', async (t) => {
  await unnoticed(
    t,
    `const log = (text) => console.log(text)
    class Loud extends Promise {
      static get [Symbol.species]() { log('species'); return Promise }
      then(...args) { log('Loud.then'); return super.then(...args) }
    }
    const revoked = Proxy.revocable({}, {})
    revoked.revoke()
    const values = [
      { then(resolve) { log('builder.then'); resolve() } },
      { get then() { log('get then') } },
      new Proxy({}, new Proxy({}, { get: (_, trap) => log('trap ' + trap) })),
      revoked.proxy,
      new Loud((resolve) => setImmediate(resolve)),
      Object.defineProperty(new Promise(setImmediate), 'constructor', { get() { log('constructor'); return Promise } }),
      Promise.resolve().then(() => {}).then(() => {}),
    ]
    function gives(value) { return value }
    async function adopts(value) { return value }
    values.forEach(gives)
    log('none ran')
    values.forEach((value, index) => adopts(value).then(() => log(index), () => log('failed ' + index)))
    let ticks = Promise.resolve()
    for (let tick = 0; tick < 8; tick++) ticks = ticks.then(() => log('tick ' + tick))`,
  )
})

t.test('an async function that returns a thenable lasts until that settles', async (t) => {
  const functions = await unnoticed(
    t,
    `const builder = (side) => ({ then(...settlers) { console.log('then'); setTimeout(settlers[side], 30, 'outcome') } })
    async function finds() { return builder(0) }
    async function fails() { await 0; return builder(1) }
    async function proxied() { return new Proxy({}, {}) }
    finds().then(console.log).then(fails).catch(console.log).then(proxied).then(console.log)`,
  )
  t.match(functions, {
    finds: { timed: 1, errors: 0 },
    fails: { timed: 1, errors: 1 },
    proxied: { timed: 1 },
  })
  t.ok(functions.finds.minNs > 20 * MS && functions.fails.minNs > 20 * MS)
})

t.test('a job that restarts itself is not recursion', async (t) => {
  const { poll } = await unnoticed(
    t,
    'async function poll(n) { await 0; if (n) poll(n - 1); else console.log() } poll(19)',
  )
  t.match(poll, { calls: 20, timed: 20, recursive: 0 })
})

t.test('any number of calls can return one pending promise', async (t) => {
  const app = project({
    'app.js': `
      const ready = new Promise(setImmediate)
      function connect() { return ready }
      for (let call = 0; call < 1e6; call++) connect()`,
  })
  const { connect } = byName(await app.report(['latency', '--', 'node', '--max-old-space-size=48', 'app.js']))
  t.match(connect, { calls: 1e6, timed: 10_000, dropped: 990_000 })
})

t.test('rejections are counted exactly under sampling', async (t) => {
  const app = project({
    'app.js': 'function no() { return Promise.reject() } for (let n = 0; n < 1e5; n++) no().catch(String)',
  })
  for (const view of ['time', 'latency']) {
    const { no } = byName(await app.report([view, '--budget', '0.001%', '--', 'node', 'app.js']))
    t.ok(no.sampledOut > 0)
    t.equal(no.errors, 1e5)
  }
})
