const t = require('tap')
const { project } = require('../support/run.js')
const { SHOP, namesOf } = require('./programs.js')

const MAP = { version: 3, sources: ['../src/sum.ts'], names: [], mappings: 'AAIA,SAAS' }
const app = project({
  ...SHOP,
  'kinds.js': 'async function load(id, { cache }) {}\nfunction* walk() {}',
  'dist/out.js': 'function sum(a, b) {}\n//# sourceMappingURL=out.js.map',
  'dist/out.js.map': JSON.stringify(MAP),
})
const on = (file) => ['--', 'node', file]

t.test(
  'functions are listed whether or not they were called, with the packages that are named',
  async (t) => {
    t.same(namesOf(await app.report(['functions', ...on('app.js')])), [
      'main',
      'Cart.addItem',
      'Cart.clear',
      'price',
    ])
    const report = await app.report(['functions', 'tax', '*:*/2', 'cart.js:addItem', ...on('app.js')])
    t.has(report, { view: 'functions', matched: 2, warnings: [] })
    t.has(report.functions, [
      { module: 'src/cart.js', name: 'Cart.addItem', line: 3, kind: 'plain', params: ['sku', 'qty'] },
      { module: 'tax/index.js', line: 1, params: [] },
    ])
  },
)

t.test('as text, each has its place, kind and parameters', async (t) => {
  t.same((await app.cli(['functions', ...on('kinds.js')])).stdout.split('\n'), [
    'WHERE       KIND       FUNCTION',
    'kinds.js:1  async      load(id, _)',
    'kinds.js:2  generator  walk()',
    '',
    '2 functions in 1 module',
    '',
  ])
})

t.test('a source-mapped function is found, and suggested, by either of its files', async (t) => {
  for (const file of ['sum.ts', 'out.js']) {
    const queries = [`${file}:sum`, `${file}:smu`, `${file}:unrelated`]
    const report = await app.report(['functions', ...queries, ...on('dist/out.js')])
    t.has(report.functions, [{ module: 'src/sum.ts', name: 'sum', line: 5 }])
    t.match(report.warnings, ['did you mean src/sum.ts:sum?', `the query ${file} alone`])
  }
})

t.test('a built-in, which has no woven file, is said to be left out', async (t) => {
  const { functions, warnings } = await app.report(['functions', 'node:fs:readFileSync', '-e', '0'])
  t.same(
    [functions, warnings],
    [[], ['node:fs has functions that match, but only those of woven files can be listed']],
  )
})
