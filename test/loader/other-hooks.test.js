const { join } = require('node:path')
const { pathToFileURL } = require('node:url')
const t = require('tap')
const { ROOT, project } = require('../support/run.js')
const { calling, sameAsUntraced } = require('./compare.js')
const { hasInThreadHooks } = require(join(ROOT, 'dist/loader/es-modules.js'))

const TSX = pathToFileURL(require.resolve('tsx')).href

/** Counts through the API, so that the flags alone decide the order of the hooks. */
const counter = (entry) => `
  import { startSession } from 'ringtrace'
  const session = startSession()
  session.count('*:work*')
  await import('./${entry}')
  const { count } = await session.stop()
  console.log(JSON.stringify(count.functions.map(({ name, calls }) => name + '=' + calls).sort()))`

async function inBothOrders(t, files, hook, entry, expected) {
  const app = project({ ...files, 'counter.mjs': counter(entry) })
  const env = { TSX_DISABLE_CACHE: '1', NODE_NO_WARNINGS: '1' }
  const plain = await app.node(['--import', hook, entry], { env })
  t.equal(plain.status, 0, 'the program runs untraced', { stderr: plain.stderr })
  for (const order of [
    [hook, 'ringtrace/register'],
    ['ringtrace/register', hook],
  ]) {
    const traced = await app.node([...order.flatMap((name) => ['--import', name]), 'counter.mjs'], { env })
    t.strictSame(
      traced,
      { ...plain, stdout: `${plain.stdout}${JSON.stringify(expected)}\n` },
      order.join(' then '),
    )
  }
}

const typed = (name, times) =>
  `function ${name}(n: number): number { return n }\nfor (let i = 0; i < ${times}; i++) ${name}(i as number)\n`

t.test('tsx', (t) =>
  inBothOrders(
    t,
    {
      'main.mts': `import { createRequire } from 'node:module'\nimport './a.cts'\nenum E { A }
        ${typed('workA', 2)}console.log(E.A, createRequire(import.meta.url)('./b.ts').x)`,
      'a.cts': typed('workB', 3),
      'b.ts': `export const x = 1\n${typed('workC', 4)}`,
    },
    TSX,
    'main.mts',
    ['workA=2', 'workB=3', 'workC=4'],
  ),
)

const PROGRAM = {
  'main.mjs': `import { seen } from './a.cjs'\n${calling('workA', 2)}console.log(seen, 'BEFORE')`,
  'a.cjs': `exports.seen = [typeof require.cache, typeof require.extensions]\n${calling('workB', 3)}`,
}
/** A hook that changes the program's output if, and only if, it is given the source as saved. */
const REWRITE = `function rewrite(url, result) {
  if (!url.endsWith('main.mjs')) return result
  const text = Buffer.from(result.source).toString()
  return { ...result, source: text.includes('function workA() {}') ? text.replace('BEFORE', 'AFTER') : text }
}`

t.test('an off-thread hook', (t) =>
  inBothOrders(
    t,
    {
      ...PROGRAM,
      'hook.mjs': `import { register } from 'node:module'\nregister('./load.mjs', import.meta.url)`,
      'load.mjs': `${REWRITE}\nexport const load = async (url, context, next) => rewrite(url, await next(url, context))`,
    },
    './hook.mjs',
    'main.mjs',
    ['workA=2', 'workB=3'],
  ),
)

if (require('node:module').registerHooks) {
  t.test('an in-thread hook that only passes on', (t) =>
    inBothOrders(
      t,
      {
        ...PROGRAM,
        'hook.mjs': `import { registerHooks } from 'node:module'\nregisterHooks({ load: (url, context, next) => next(url, context) })`,
      },
      './hook.mjs',
      'main.mjs',
      ['workA=2', 'workB=3'],
    ),
  )
}

if (hasInThreadHooks) {
  t.test('an in-thread hook', (t) =>
    inBothOrders(
      t,
      {
        ...PROGRAM,
        'hook.mjs': `import { registerHooks } from 'node:module'\n${REWRITE}
          registerHooks({ load: (url, context, next) => rewrite(url, next(url, context)) })`,
      },
      './hook.mjs',
      'main.mjs',
      ['workA=2', 'workB=3'],
    ),
  )
}

t.test('CommonJS transpilers get the source as saved, and their output is woven', async (t) => {
  const app = project({
    'main.js': `const Module = require('node:module')
      const js = require.extensions['.js']
      require.extensions['.js'] = (module, path) => {
        const compile = module._compile
        module._compile = (code) => {
          module._compile = compile
          return module._compile(code.replace('f() {}', 'f() { console.log(1) }'), path)
        }
        js(module, path)
      }
      require('./a.js')
      require.extensions['.js'] = js
      // Code of its own under the name of a file that exists.
      const path = require.resolve('./b.js')
      const module2 = (require.cache[path] = new Module(path))
      module2.filename = path
      module2._compile('function h() { console.log(2) }; h()', path)
      const { _compile } = Module.prototype
      Module.prototype._compile = function (code, ...rest) { return _compile.call(this, code + ';g()', ...rest) }
      require('./c.js')`,
    'a.js': calling('f', 2),
    'b.js': 'console.log("from disk")',
    'c.js': calling('g', 2),
  })
  await sameAsUntraced(t, app, ['main.js'], { 'a.js:f': 2, 'b.js:h': 1, 'c.js:g': 3 })
})

t.test('a package named while off-thread hooks run is woven from then on', async (t) => {
  const app = project({
    'main.mjs': `import { register } from 'node:module'\nregister('data:text/javascript,')\nawait import('./counter.mjs')`,
    'counter.mjs': counter('a.mjs').replace('*:work*', 'late:*'),
    'a.mjs': `import 'late/index.mjs'`,
    [join('node_modules', 'late', 'index.mjs')]: calling('f', 2),
  })
  t.strictSame(await app.json(['--import', 'ringtrace/register', 'main.mjs']), ['f=2'])
})

if (process.features.typescript) {
  t.test("Node's own type stripping", async (t) => {
    const app = project({
      'main.mts': `import './a.cts'\n${typed('a', 2)}`,
      'a.cts': `require('./b.ts')\nrequire('./c.ts')\n${typed('b', 3)}console.log(new Error().stack.split('\\n')[1])`,
      'b.ts': typed('c', 4),
      'c.ts': `export type T = 1\nexport const x = 1\n${typed('d', 5)}`,
      'enum.ts': `require('./b.ts')\ntry { require('./e.ts') } catch (error) { console.log(error.code) }`,
      'e.ts': 'enum E { A }',
    })
    await sameAsUntraced(t, app, ['main.mts'], { 'main.mts:a': 2, 'a.cts:b': 3, 'b.ts:c': 4, 'c.ts:d': 5 })
    await sameAsUntraced(t, app, ['enum.ts'], { 'b.ts:c': 4 })
  })
}
