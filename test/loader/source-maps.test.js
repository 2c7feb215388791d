const { readFileSync, rmSync, writeFileSync } = require('node:fs')
const { join } = require('node:path')
const fc = require('fast-check')
const t = require('tap')
const { ROOT, project } = require('../support/run.js')
const { sameAsUntraced } = require('./compare.js')
const { BUILDS, CALLED, bundle, sources, tsc } = require('./generated.js')

async function called({ app, args }, ...queries) {
  const { functions } = await app.report(['count', ...queries, '--', 'node', ...args])
  return functions
    .filter(({ calls }) => calls > 0)
    .map(({ module, line, name }) => `${module}:${line} ${name}`)
    .sort()
}

for (const [name, build] of Object.entries(BUILDS)) {
  t.test(`${name}: reports and stacks show the program as written`, async (t) => {
    const { app, args } = build()
    t.strictSame(await called({ app, args }), CALLED)
    const crash = ['--enable-source-maps', ...args, 'crash']
    await sameAsUntraced(t, app, crash, { 'src/cart.ts:fail': 2 }, { queries: ['cart.ts:fail'], status: 1 })
  })
}

t.test('stripped types leave names and lines alone', { skip: !process.features.typescript }, async (t) => {
  t.strictSame(await called({ app: sources('module', './cart.ts'), args: ['src/main.ts'] }), CALLED)
})

t.test('methods and accessors keep their class when down-levelled to ES5', async (t) => {
  const build = tsc('commonjs', { target: 'es5', sourceMap: true })
  t.strictSame(
    await called(build, 'cart.ts:Cart.*'),
    CALLED.filter((row) => row.includes('Cart.')),
  )
})

t.test('the header of an error comes from the map when the sources are gone', async (t) => {
  const { app, args } = bundle({})
  rmSync(join(app.dir, 'src'), { recursive: true })
  await sameAsUntraced(
    t,
    app,
    ['--enable-source-maps', ...args, 'crash'],
    { 'src/cart.ts:fail': 2 },
    { status: 1 },
  )
})

t.test('parameters have their written names', async (t) => {
  const { app } = bundle({})
  const read = (file) => readFileSync(join(app.dir, file), 'utf8')
  const { weaveGenerated } = require(join(ROOT, 'dist/source-maps/weave-generated.js'))
  const { table } = weaveGenerated(read('out/main.js'), 'commonjs', {
    folder: '',
    text: read('out/main.js.map'),
  })
  t.has(Object.fromEntries(table.functions.map(({ name, params }) => [name, params.join()])), {
    'Cart.addItem': 'item,quantity',
    double: 'value',
    fail: 'reason',
  })
})

t.test("a bundle's packages are named, and its module wrappers are not functions", async (t) => {
  const files = {
    'src/main.ts': "import { pad } from 'padding'\npad('a')\nrequire('./lazy')",
    'src/lazy.ts': 'export function wake(hour: number) { console.error(hour) }\nwake(7)',
    'node_modules/padding/index.js': '\nexports.pad = function (text) { return text }',
  }
  for (const minify of [true, false]) {
    const build = bundle({ minify }, project(files))
    t.strictSame(await called(build), ['padding/index.js:2 pad', 'src/lazy.ts:1 wake'])
    t.strictSame(await called(build, 'padding'), ['padding/index.js:2 pad'])
  }
})

t.test('a package with a map matches by its name, its file as loaded and its original file', async (t) => {
  const app = project({
    'main.js': "require('shop').buy()",
    'src/main.ts': 'export function buy() {}',
    'node_modules/shop/package.json': '{ "main": "lib/shop.js" }',
  })
  bundle({ outfile: 'node_modules/shop/lib/shop.js' }, app)
  for (const queries of [['shop'], ['shop/lib/shop.js:buy'], ['main.ts:buy', '--include', 'shop']]) {
    t.strictSame(await called({ app, args: ['main.js'] }, ...queries), ['shop/main.ts:1 buy'], queries[0])
  }
})

const CODE = 'function a() {}\nconst b = 1, c = () => b\na(c())\n//# sourceMappingURL='
const mapOf = (source, mappings = 'AAIA;AACA;AACA') =>
  JSON.stringify({ version: 3, sources: [source], names: [], mappings })

t.test('a map of whole lines serves, and a change to it alone is seen through the cache', async (t) => {
  const app = project({ 'main.js': `${CODE}maps/main.map`, 'maps/main.map': '' })
  for (const name of ['one.ts', 'two.ts']) {
    writeFileSync(join(app.dir, 'maps/main.map'), mapOf(name))
    t.strictSame(await called({ app, args: ['main.js'] }), [`maps/${name}:5 a`, `maps/${name}:6 c`])
  }
})

t.test('a map that cannot be used leaves the generated names', async (t) => {
  const urls = [
    'missing.map',
    'broken.map',
    'stale.map',
    'huge.map',
    'node_modules',
    'data:,%',
    'other:good.map',
  ]
  const app = project({
    ...Object.fromEntries(urls.map((url, index) => [`${index}.js`, CODE + url])),
    'main.js': urls.map((_, index) => `require('./${index}.js')`).join('\n'),
    'good.map': mapOf('a.ts'),
    'broken.map': '{"version":3,',
    'stale.map': mapOf('a.ts', 'AAAA;;;;;;;;AACA'),
    'huge.map': mapOf('a.ts').padEnd(32 * 2 ** 20 + 1),
  })
  await sameAsUntraced(t, app, ['main.js'], Object.fromEntries(urls.map((_, index) => [`${index}.js:a`, 1])))
})

t.test('no mappings make weaving fail or give a function a place that cannot be', async (t) => {
  const { weaveGenerated } = require(join(ROOT, 'dist/source-maps/weave-generated.js'))
  const mappings = fc.array(
    fc.constantFrom('AAAA', 'CAAC', 'SAAAA', 'ACAA', 'AADA', 'C', ',', ',', ';', '!', 'g'),
  )
  const holds = (parts) => {
    const request = { folder: '', text: mapOf('a.ts', parts.join('')), compose: true }
    const { sources, functions } = weaveGenerated(`${CODE}a.map`, 'commonjs', request).table
    return functions.every(
      ({ line, column, source }) => line > 0 && column > 0 && (source === undefined || source in sources),
    )
  }
  t.doesNotThrow(() => fc.assert(fc.property(mappings, holds), { seed: 1, numRuns: 300 }))
})
