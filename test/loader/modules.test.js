const { cpSync } = require('node:fs')
const { join } = require('node:path')
const t = require('tap')
const { ROOT, project } = require('../support/run.js')
const { PRELOAD, calling, count, sameAsUntraced } = require('./compare.js')

t.test('ES modules keep live bindings, hoisting through a cycle and top-level await', async (t) => {
  const app = project({
    'main.mjs': `import { n, bump } from './a.mjs'\nawait bump()\nawait bump()\nconsole.log(n)`,
    'a.mjs': `import './b.mjs'\nexport let n = 0\nexport async function bump() { n++ }\nexport function early() { return 7 }`,
    'b.mjs': `import { early } from './a.mjs'\nconsole.log(early())`,
  })
  await sameAsUntraced(t, app, ['main.mjs'], { 'a.mjs:bump': 2, 'a.mjs:early': 1 })
})

t.test('imported CommonJS keeps its named exports, require.cache and require.extensions', async (t) => {
  const app = project({
    'main.mjs': `import { f, g, h } from './a.cjs'\nconsole.log(f(), g, h())`,
    'a.cjs': `const b = require('./b.cjs')
      exports.f = function f() { return [__filename in require.cache, Object.keys(require.extensions)] }
      Object.defineProperty(exports, 'g', { enumerable: true, get: function () { return b.g } })
      exports.h = b.h`,
    'b.cjs': 'exports.g = 5\nexports.h = function h() { return typeof require.cache }',
  })
  await sameAsUntraced(t, app, ['main.mjs'], { 'a.cjs:f': 1, 'b.cjs:h': 1 })
})

t.test('a required ES module is woven, and so are its imports where Node has a hook', async (t) => {
  const app = project({
    'main.js': `console.log(require('./a.mjs').f())`,
    'a.mjs': `import { g } from './b.mjs'\nexport function f() { return g() }`,
    'b.mjs': 'export function g() { return 3 }',
  })
  const { outcome, calls } = await count(app, ['main.js'])
  t.equal(outcome.stdout, '3\n')
  if (require(join(ROOT, 'dist/loader/es-modules.js')).hasInThreadHooks) {
    t.strictSame([calls, outcome.stderr], [{ 'a.mjs:f': 1, 'b.mjs:g': 1 }, ''])
  } else {
    t.strictSame(calls, { 'a.mjs:f': 1 })
    t.match(outcome.stderr, /^ringtrace: .*a\.mjs are not traced\n$/)
  }
})

t.test('typeless files are woven in the format that Node detects', async (t) => {
  const app = project({
    'main.js': `import './sloppy.js'\nimport './esm.js'\n${calling('main', 1)}`,
    'sloppy.js': `with ({}) {}\nrequire('./required.js')\n${calling('sloppy', 2)}return`,
    'esm.js': `await 0\n${calling('esm', 3)}`,
    'required.js': `const require = 1\n${calling('required', 4)}`,
  })
  await sameAsUntraced(t, app, ['main.js'], {
    'main.js:main': 1,
    'sloppy.js:sloppy': 2,
    'esm.js:esm': 3,
    'required.js:required': 4,
  })
})

t.test('a dynamic import from CommonJS is woven, whatever its path and saved form', async (t) => {
  const app = project({
    'main.js': `setTimeout(() => import('./a%20%23é/b.js?x=1'))`,
    'a #é/package.json': '{ "type": "module" }',
    'a #é/b.js': `\ufeff${calling('größe', 2).replaceAll('\n', '\r\n')}console.log(this, '→')`,
  })
  await sameAsUntraced(t, app, ['main.js'], { 'a #é/b.js:größe': 2 })
})

t.test('a program that reads its own source gets it as saved', async (t) => {
  const app = project({
    'main.mjs': `import { readFile } from 'node:fs/promises'
      function show(bytes) { console.log(bytes.toString(), readFile.name, readFile.length) }
      show(await readFile(new URL(import.meta.url)))`,
  })
  await sameAsUntraced(t, app, ['main.mjs'], { 'main.mjs:show': 1 })
})

t.test('ten calls count as ten', async (t) => {
  const app = project({
    'again.js': `require('./a.js')\ndelete require.cache[require.resolve('./a.js')]\nrequire('./a.js')`,
    'a.js': calling('f', 5),
    'ten.mjs': `import './ten.js'\n${calling('g', 10)}`,
    'ten.js': calling('f', 10),
  })
  await sameAsUntraced(t, app, ['again.js'], { 'a.js:f': 10 })
  const tens = { 'ten.js:f': 10, 'ten.mjs:g': 10 }
  await sameAsUntraced(t, app, ['--import', 'ringtrace/register', '-r', PRELOAD, 'ten.mjs'], tens)

  for (const part of ['package.json', 'dist'])
    cpSync(join(ROOT, part), join(app.dir, 'copy', part), { recursive: true })
  const { calls } = await count(app, ['-r', './copy/dist/register.js', 'ten.mjs'])
  t.strictSame(calls, tens, 'also with a second copy of the package, which is not woven')
})

t.test('a package is woven only when it is named', async (t) => {
  const app = project({
    'main.mjs': `import 'one'\nimport 'two'\nimport 'three'\n${calling('own', 1)}`,
    'node_modules/one/index.js': calling('f', 1),
    'node_modules/two/package.json': '{ "type": "module", "main": "index.js" }',
    'node_modules/two/index.js': calling('f', 2),
    'node_modules/three/index.js': calling('f', 3),
  })
  t.strictSame((await count(app, ['main.mjs'])).calls, { 'main.mjs:own': 1 })
  const { calls } = await count(app, ['main.mjs'], { queries: ['one:*', 'two:*', '*:f'] })
  t.strictSame(calls, { 'one/index.js:f': 1, 'two/index.js:f': 2 })
})

t.test('scripts given as text are woven', async (t) => {
  const app = project({ 'a.mjs': calling('g', 2) })
  const expected = { '[eval]:f': 3 }
  const script = `${calling('f', 3)}console.log(typeof globalThis.f, __filename, module.id, typeof fs, String(f))`
  await sameAsUntraced(t, app, ['-e', script], expected)
  await sameAsUntraced(t, app, ['-p', `${calling('f', 3)}6 * 7`], expected)
  await sameAsUntraced(t, app, ['-p', `${calling('f', 3)}typeof crypto.createHash`], expected)
  await sameAsUntraced(
    t,
    app,
    ['-e', `${calling('f', 3)}var crypto; console.log(typeof crypto.hash)`],
    expected,
  )
  await sameAsUntraced(t, app, ['-e', `${calling('f', 3)}import('./a.mjs')`], { ...expected, 'a.mjs:g': 2 })
})
