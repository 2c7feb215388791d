// One TypeScript program, and the ways to compile it.
const { readFileSync, writeFileSync } = require('node:fs')
const { join } = require('node:path')
const { pathToFileURL } = require('node:url')
const { buildSync } = require('esbuild')
const ts = require('typescript5')
const { project } = require('../support/run.js')

const TSX = pathToFileURL(require.resolve('tsx')).href

const CART = `interface Item { price: number }
export class Cart {
  items: Item[]; constructor() { this.items = [] }
  addItem(item: Item, quantity = 1) { if (quantity < 0) return fail(quantity); return this.items.push(item) }
  get total() { return this.items.map((each) => each.price).length }
  async save(where: string) { await 0; return where }
  static make(owner: string) { return owner ? new Cart() : undefined }
}
export const double = (value: number) => value * 2
export const api = { find: (key: string) => key }
function fail(reason: number): never { if (reason > 0) return fail(0); throw new RangeError('no') }
export default function () {}
`
const main = (from) => `import unnamed, { Cart, api, double } from '${from}'
const cart = Cart.make('me')!
cart.addItem({ price: double(cart.total) })
cart.save(api.find('key') + cart.total)
unnamed()
function check() { try { cart.addItem({ price: 1 }, -1) } catch (error) { console.log((error as Error).stack) } }
if (process.argv[2]) { setTimeout(check); setTimeout(function crash() { cart.addItem({ price: 1 }, -1) }) }
`

/** Every function of the program that a run without arguments calls, as `module:line name`. */
const CALLED = [
  'src/cart.ts:3 Cart.constructor',
  'src/cart.ts:4 Cart.addItem',
  'src/cart.ts:5 Cart.get total',
  'src/cart.ts:5 <anonymous>',
  'src/cart.ts:6 Cart.save',
  'src/cart.ts:7 Cart.make',
  'src/cart.ts:9 double',
  'src/cart.ts:10 api.find',
  'src/cart.ts:12 default',
].sort()

const sources = (type, from = './cart.js', more = {}) =>
  project({
    'package.json': JSON.stringify({ type }),
    'src/cart.ts': CART,
    'src/main.ts': main(from),
    ...more,
  })

function tsc(type, options) {
  const app = sources(type, './cart.js', { 'out/.keep': '' })
  for (const name of ['cart', 'main']) {
    const { outputText, sourceMapText } = ts.transpileModule(
      readFileSync(join(app.dir, `src/${name}.ts`), 'utf8'),
      {
        fileName: `${name}.ts`,
        compilerOptions: {
          module: type === 'module' ? 'es2022' : 'commonjs',
          sourceRoot: '../src',
          ...options,
        },
      },
    )
    writeFileSync(join(app.dir, `out/${name}.js`), outputText)
    if (sourceMapText) writeFileSync(join(app.dir, `out/${name}.js.map`), sourceMapText)
  }
  return { app, args: ['out/main.js'] }
}

function bundle(options, app = sources(options.format === 'esm' ? 'module' : 'commonjs')) {
  const fixed = { bundle: true, minify: true, sourcemap: true, platform: 'node', outfile: 'out/main.js' }
  buildSync({ absWorkingDir: app.dir, entryPoints: ['src/main.ts'], ...fixed, ...options })
  return { app, args: ['out/main.js'] }
}

const tsx = (type) => ({ app: sources(type), args: ['--import', TSX, 'src/main.ts'] })

const BUILDS = {
  'tsx, CommonJS': () => tsx('commonjs'),
  'tsx, ES modules': () => tsx('module'),
  'tsc, ES2022 with external maps': () => tsc('module', { target: 'es2022', sourceMap: true }),
  'tsc, ES2016 with inline maps': () => tsc('commonjs', { target: 'es2016', inlineSourceMap: true }),
  'a minified bundle': () => bundle({ format: 'esm' }),
  'a down-levelled minified bundle that keeps names': () => bundle({ keepNames: true, target: 'es2016' }),
}
if (process.allowedNodeEnvironmentFlags.has('--experimental-transform-types')) {
  BUILDS["Node's transform of types"] = () => ({
    app: sources('module', './cart.ts'),
    args: ['--experimental-transform-types', '--no-warnings', 'src/main.ts'],
  })
}

module.exports = { BUILDS, CALLED, TSX, bundle, sources, tsc }
