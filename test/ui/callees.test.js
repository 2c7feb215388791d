const { rmSync } = require('node:fs')
const { join } = require('node:path')
const { pathToFileURL } = require('node:url')
const fc = require('fast-check')
const t = require('tap')
const { SourceScan } = require('../../dist/ui/source-scan.js')
const { project } = require('../support/run.js')
const { startService } = require('../support/service.js')
const { startUi } = require('../support/ui.js')

const ODD = ['a b', 'x(y)', "it's", `"both'`, 'a*', 'ab', 'p/2', 'q -> r', 'when', 'é:😀', 'line\nbreak', ' ']

const FILES = {
  'cart.js': `
    const { tax: levy } = require('./money')
    const store = require('./lib/cart.js')
    const { readFile } = require('node:fs')
    function round(n) { return n }
    class Queue { push() {} check() {} }
    class Cart {
      constructor() {}
      check() {}
      #sum() {}
      total(items, done) {
        // unused()
        this.check(); this.#sum(); items.push('unused()', /unused()/); done(); readFile()
        return items.map((item) => \`\${round(levy(item))}\`) + store.round() + items[0].rare?.() + new Cart()
      }
    }
    const short = (n) => round.call(null, n)
    function unused() { done() }
    function done() {}`,
  'money.js': 'exports.tax = () => 1; exports.readFile = () => {}',
  'other.js': 'exports.tax = () => 2; exports.thing = { rare() {} }',
  'lib/cart.js': 'exports.round = () => 3',
  'odd (1).js': `module.exports = {\n${ODD.map((name) => `${JSON.stringify(name)}() {},`).join('\n')} }`,
  'app.js': `
    require('./cart.js'); require('./other.js')
    const odd = Object.values(require('./odd (1).js'))
    function outside() {}
    function tick() { for (const one of odd) one(); odd[0]() }
    setInterval(() => { tick(); outside() }, 5)
    console.log('ready')`,
}

t.test('callees', async (t) => {
  const app = project(FILES)
  const service = await startService(t, app)
  const ui = await startUi(t, app, ['--pid', String(service.pid)])
  const pathOf = async (query) => `/api/cards/${(await ui.post('/api/cards', { query })).id}/callees`
  const places = (functions) => functions.map(({ module, name }) => `${module}:${name}`).sort()
  const checkQueries = async (t, callees) => {
    for (const callee of callees) {
      const { functions } = await ui.get(`/api/functions?query=${encodeURIComponent(callee.query)}`)
      t.same(places(functions), places([callee]), `${callee.query} names it alone`)
    }
  }

  await t.test('are read from the source', async (t) => {
    const { method, callees } = await ui.get(await pathOf('cart.js:Cart.total'))
    t.equal(method, 'source')
    t.same(places(callees), [
      'cart.js:Cart.#sum',
      'cart.js:Cart.check',
      'cart.js:Cart.constructor',
      'cart.js:round',
      'lib/cart.js:round',
      'money.js:tax',
      'other.js:thing.rare',
    ])
    await checkQueries(t, callees)
    t.same(places((await ui.get(await pathOf('cart.js:short'))).callees), ['cart.js:round'])
  })

  await t.test('are counted where calls are indirect or the source is gone', async (t) => {
    rmSync(join(app.dir, 'app.js'))
    const path = await pathOf('app.js:tick when $duration > 0')
    t.match(await ui.get(path), { callees: { length: 0 }, note: /could not be read/ })
    const { method, callees, note } = await ui.post(path)
    t.equal(method, 'counted')
    t.same(callees.map(({ name }) => name).sort(), ODD.toSorted())
    t.equal(callees[0].calls, 2 * callees[1].calls)
    const shared = callees.filter(({ query }) => note?.includes(`${query} also`))
    t.same(
      shared.map(({ name }) => name),
      ['a*'],
      'a name that can only be a glob is owned up to',
    )
    await checkQueries(
      t,
      callees.filter((callee) => !shared.includes(callee)),
    )
    await ui.patch('/api/state', { paused: true })
    t.match(await ui.request('POST', path), { status: 409, body: { error: /paused/ } })
  })
})

t.test('the scan finds the body and its calls in TypeScript', async (t) => {
  const cases = {
    'function f<T extends { a(): void }>(x: T = no()): { b: string } { return one<T, U>(x)! }; no()': 'one',
    'async run(x): Promise<{ a: 1 }> { await one?.(); two!(); if (a < b) three(c > (d)) } no() {}':
      'one two if three',
    'function f(): () => void { function no() {} return { no() { one`x` } } }': 'one',
    '(a): a is B => one<A, B>(a)\n  .two()\nno()': 'one two',
    'a => one(a), no()': 'one',
  }
  for (const [source, names] of Object.entries(cases))
    t.equal(
      new SourceScan(source)
        .callsAt(1, 1)
        .map(({ name }) => name)
        .join(' '),
      names,
      source,
    )
  const { imports } = new SourceScan(`import a, { type T, b as c } from './x.js'\nimport * as d from 'y'`)
  t.match(Object.fromEntries(imports), {
    a: { from: './x.js' },
    c: { name: 'b' },
    d: { from: 'y', name: undefined },
  })
})

t.test('the scan takes any text', async (t) => {
  const piece = fc.constantFrom(
    ...'( ) { } [ ] => < > . = , ` ${ "x" / a new import from require \n'.split(' '),
  )
  const property = fc.property(fc.array(piece, { maxLength: 30 }), fc.boolean(), (pieces, jsx) =>
    new SourceScan(pieces.join(' '), jsx).callsAt(1, 1).every(({ name }) => /^\w+$/.test(name)),
  )
  t.doesNotThrow(() => fc.assert(property, { seed: 8, numRuns: 1000 }))
})

t.test('a launched TypeScript program has its callees read from the original files', async (t) => {
  const app = project({
    'price.ts':
      'export default function <T>(item: T): T { return item }\nexport const fee = (n: number): number => n',
    'app.ts': `
      import price, { fee as charge } from './price.js'
      interface Order { fee(): number }
      class Till {
        private ring(): void {}
        public async pay<T>(order: T): Promise<{ sum: number }> {
          this.ring()
          return { sum: price<number>(charge(1)) }
        }
      }
      setInterval(() => new Till().pay(1), 100)
      console.log('ready')`,
  })
  const tsx = pathToFileURL(require.resolve('tsx')).href
  const ui = await startUi(t, app, ['app.ts:Till.pay', '--', 'node', '--import', tsx, 'app.ts'])
  await ui.printed(/ready/)
  await ui.until('/api/series', ({ cards }) => cards[0].total.calls > 0)
  const { callees } = await ui.get('/api/cards/1/callees')
  t.same(
    callees.map(({ query }) => query),
    ['app.ts:Till.ring', 'price.ts:default', 'price.ts:fee'],
  )
})
