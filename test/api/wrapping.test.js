const t = require('tap')
const { project } = require('../support/run.js')
const { byName, inProcess } = require('../support/script.js')

const counts = (report) =>
  Object.fromEntries(report.functions.map(({ module, name, calls }) => [`${module}:${name}`, calls]))

t.test('built-ins are wrapped, for require, import and globals, and the report says so', async (t) => {
  const app = project({
    'app.mjs': `
      import fs, { readFileSync } from 'node:fs'
      import { readFile } from 'node:fs/promises'
      import { createHash } from 'node:crypto'
      import './other.cjs'
      fs.accessSync('app.mjs')
      createHash('sha1').update(readFileSync('app.mjs')).update('x')
      await readFile('missing').catch(() => {})
      await new Promise((resolve) => setTimeout(resolve, 1))`,
    'other.cjs': "require('fs').accessSync('app.mjs'); function woven() {}",
  })
  const queries = [
    'node:fs:access*',
    'node:fs:mkdirSync',
    'node:crypto:Hash.update',
    'node:timers:setTimeout',
  ]
  const report = await app.report(['latency', ...queries, '--', 'node', 'app.mjs'])
  // The weave cache calls mkdirSync, but that is the tracer's own work.
  t.same(counts(report), {
    'node:fs:accessSync': 2,
    'node:crypto:Hash.update': 2,
    'node:timers:setTimeout': 1,
  })
  t.equal(byName(report).accessSync.wrapped, true)
  t.match(report.warnings.join('\n'), /node:fs is built in, so it could only be wrapped/)
  t.match(
    byName(await app.report(['latency', 'node:fs/promises:readFile', '--', 'node', 'app.mjs'])).readFile
      .errors,
    1,
  )
})

t.test('a service answers the same with every loaded built-in wrapped', async (t) => {
  const app = project({
    'app.js': `
      const server = require('node:http').createServer((request, response) => request.pipe(response))
      server.listen(0, '127.0.0.1', async () => {
        const answer = await fetch('http://127.0.0.1:' + server.address().port, { method: 'POST', body: 'echo' })
        console.log(await answer.text(), String(require('node:path').join).length)
        server.close().closeAllConnections()
      })`,
  })
  const { stdout, status } = await app.cli(['time', 'node:*', 'node:http', '--json', '--', 'node', 'app.js'])
  const [output, report] = stdout.split('\n')
  t.same([status, `${output}\n`], [0, (await app.node(['app.js'])).stdout])
  t.equal(counts(JSON.parse(report))['node:http:createServer'], 1)
})

t.test(
  'modules loaded before the tracer are wrapped, and woven functions are not counted twice',
  async (t) => {
    const app = project({
      'cart.js': `
      function local() {}
      class Cart { #items = []; add(item) { local(); return this.#items.push(item) } static of() { return new Cart() } }
      module.exports = { Cart, local, tools: { sum: (a, b) => a + b }, get lazy() { throw new Error('ran') } }`,
      'node_modules/store/index.js': 'module.exports = new (class Store { get() {} })()',
      'late.js': 'exports.late = function late() {}',
      'index.js': "module.exports = { ...require('./late.js') }",
      'app.js': `
      const cart = require('./cart.js'), store = require('store')
      const { startSession } = require('ringtrace')
      const session = startSession()
      const { late } = require('./index.js')
      const describe = () => [cart, cart.Cart, cart.Cart.prototype, cart.tools, store].map(Object.getOwnPropertyDescriptors)
      const before = describe()
      for (const query of ['*', 'store', 'cart.js:lazy']) session.count(query)
      cart.Cart.of().add(cart.tools.sum(1, 2)), store.get(), require('./index.js').late()
      session.stop().then(({ count }) => {
        require('node:assert').deepStrictEqual(describe(), before)
        console.log(JSON.stringify(count))
      })`,
    })
    const report = await app.json(['app.js'])
    t.same(counts(report), {
      'cart.js:Cart.add': 1,
      'cart.js:Cart.of': 1,
      'cart.js:tools.sum': 1,
      'store/index.js:Store.get': 1,
      'late.js:late': 1,
    })
    t.match(byName(report), { 'Cart.add': { line: 3, wrapped: true }, late: { wrapped: false } })
    t.match(report.warnings.join('\n'), /cart\.js was loaded without probes.*calls from within it/)
    t.match(report.warnings.join('\n'), /lazy cannot be wrapped.*getter/)
  },
)

t.test('a wrapped function keeps its properties, receiver and way of being called', async (t) => {
  const { plain, wrapped, report } = await inProcess({}, async ({ startSession }) => {
    const fs = require('node:fs')
    const { promisify } = require('node:util')
    const key = Symbol('key')
    const things = {
      middleware: Object.assign((_error, _request, _response, _next) => {}, { route: '/' }),
      Point: class Point {
        static #made = 0
        #x = ++Point.#made
        target = undefined
        constructor() {
          this.target = new.target.name
        }
        static get made() {
          return Point.#made > 0
        }
        hasX() {
          return this.#x > 0
        }
      },
      receiver() {
        return typeof this
      },
      [key]() {
        throw things
      },
    }
    const caught = (work) => (async () => work())().catch((error) => error === things || error.message)
    const observe = async () => {
      const { middleware, Point, receiver } = things
      const { bytesRead, buffer } = await promisify(fs.read)(
        fs.openSync(process.execPath),
        Buffer.alloc(2),
        0,
        2,
        0,
      )
      return [
        [
          middleware.length,
          middleware.name,
          middleware.route,
          `${middleware}`,
          `${Point}`,
          bytesRead,
          buffer.length,
        ],
        [
          new Point().hasX(),
          new Point() instanceof Point,
          Point.made,
          new (class Sub extends Point {})().target,
        ],
        [receiver(), things.receiver(), await caught(Point), await caught(() => things[key]())],
        [await promisify(setTimeout)(1, 'value'), Object.keys(things)],
      ]
    }
    const plain = await observe()
    const session = startSession()
    session.wrap(things.Point.prototype, 'hasX')
    for (const name of Reflect.ownKeys(things)) session.wrap(things, name)
    session.wrap(fs, 'read')
    session.wrap(globalThis, 'setTimeout', { view: 'count' })
    return { plain, wrapped: await observe(), report: await session.stop() }
  })
  t.strictSame(wrapped, plain)
  t.match(byName(report.latency), {
    'Point.hasX': { module: '[wrapped]', calls: 1 },
    Point: { calls: 4, errors: 1 },
    '[key]': { errors: 1 },
    read: { calls: 1 },
  })
})

t.test('wrapping undoes itself in any order, and spares what others have put there since', async (t) => {
  const result = await inProcess({}, async ({ startSession }) => {
    class Base {
      run() {}
    }
    const [inherited, shared, patched] = [new Base(), { run() {} }, { run() {} }]
    const original = shared.run
    const [first, second] = [startSession(), startSession()]
    for (const object of [inherited, shared, patched]) first.wrap(object, 'run', { view: 'count' })
    second.wrap(shared, 'run', { view: 'count' })
    const keysWhileWrapped = Object.keys(inherited)
    const ours = patched.run
    const theirs = () => ours()
    patched.run = theirs
    const runAll = () => [inherited, shared, patched].map((object) => object.run())
    runAll()
    await first.stop()
    runAll()
    second.pause()
    const restoredOnPause = shared.run === original
    second.resume()
    runAll()
    await second.stop()
    return {
      totals: [first.read().count.total, second.read().count.total],
      keys: [...keysWhileWrapped, ...Reflect.ownKeys(inherited)],
      restored: [restoredOnPause, shared.run === original, patched.run === theirs],
    }
  })
  t.same(result, { totals: [3, 3], keys: [], restored: [true, true, true] })
})

t.test('what cannot be wrapped gets a message, and the tracer is refused', async (t) => {
  const { warnings, errors } = await inProcess({}, async (ringtrace) => {
    const session = ringtrace.startSession()
    const run = () => {}
    session.wrap(Object.freeze({ frozen: run }), 'frozen')
    session.wrap(Object.defineProperty({}, 'fixed', { value: run, writable: true }), 'fixed')
    session.wrap(Object.preventExtensions(Object.create({ inherited: run })), 'inherited')
    session.wrap(Object.defineProperty({}, 'lazy', { get: run }), 'lazy')
    const attempts = [
      () => session.wrap(null, 'run'),
      () => session.wrap({}, 'missing'),
      () => session.wrap({ run }, 'run', { view: 'none' }),
      () => session.wrap(session, 'read'),
      () => session.wrap(ringtrace, 'startSession'),
      () => session.count('ringtrace:*'),
    ]
    const errors = await Promise.all(
      attempts.map((attempt) => (async () => attempt())().catch(({ message }) => message)),
    )
    return { errors, warnings: (await session.stop()).latency.warnings.toSorted() }
  })
  t.match(warnings, [
    /^fixed .*not configurable/,
    /^frozen .*frozen/,
    /^inherited .*frozen/,
    /^lazy .*getter/,
  ])
  t.match(errors, [/object/, /"missing"/, /view/, /itself/, /itself/, /itself/])
})

t.test('the intrinsics that the tracer itself uses can be wrapped', async (t) => {
  const totals = await inProcess({}, async ({ startSession }) => {
    const sessions = [startSession(), startSession()]
    const targets = [
      [Reflect, 'apply'],
      [Array.prototype, Symbol.iterator],
      [Array.prototype, 'map'],
      [WeakMap.prototype, 'get'],
      [JSON, 'stringify'],
    ]
    for (const session of sessions) for (const [object, key] of targets) session.wrap(object, key)
    Reflect.apply(() => {}, undefined, [])
    const reports = await Promise.all(sessions.map((session) => session.stop()))
    return reports.map(({ latency }) => latency.functions.find(({ name }) => name === 'apply').calls)
  })
  t.same(totals, [1, 1])
})

t.test('each wrapped property is counted once, and only in its own view', async (t) => {
  const report = await inProcess({}, ({ startSession }) => {
    const [first, second] = [{ run() {} }, { run() {} }]
    const session = startSession()
    session.wrap(first, 'run', { view: 'count' })
    session.wrap(first, 'run', { view: 'count' })
    session.wrap(second, 'run')
    for (const object of [first, second, second]) object.run()
    return session.stop()
  })
  t.same([report.count.total, report.latency.total], [1, 2])
})

t.test('private statics work, and later changes to an inherited method take effect', async (t) => {
  const result = await inProcess({}, async ({ startSession }) => {
    class Base {
      static #secret = 7
      static reveal() {
        // biome-ignore lint/complexity/noThisInStatic: the receiver is what is being tested.
        return this.#secret
      }
      run() {}
    }
    const [classes, follows, overrides] = [{ Base }, new Base(), new Base()]
    const session = startSession()
    session.wrap(classes, 'Base')
    for (const instance of [follows, overrides]) session.wrap(instance, 'run')
    Base.prototype.run = () => 'patched'
    overrides.run = () => {}
    const seen = [classes.Base.reveal(), follows.run()]
    await session.stop()
    return [...seen, Object.keys(overrides)]
  })
  t.same(result, [7, 'patched', ['run']])
})
