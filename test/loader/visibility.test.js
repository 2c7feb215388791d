const { symlinkSync } = require('node:fs')
const { join } = require('node:path')
const t = require('tap')
const { ROOT, project } = require('../support/run.js')
const { calling, count, sameAsUntraced } = require('./compare.js')

t.test('the module system shows nothing of the tracer', async (t) => {
  const app = project({
    'main.js': `require('./a.js')
      console.log(Object.keys(require.cache), module.children.map((child) => child.id), require.main === module)
      console.log(Object.keys(require.extensions), process.listenerCount('uncaughtException'))
      console.log(Object.getOwnPropertyNames(Error), Error.stackTraceLimit)`,
    'a.js': calling('f', 1),
  })
  await sameAsUntraced(t, app, ['main.js'], { 'a.js:f': 1 }, { env: { RINGTRACE_CACHE: 'off' } })
})

t.test('a stack taken while modules load has no frame of the tracer', async (t) => {
  const app = project({
    'main.js': `Error.stackTraceLimit = 50\nrequire('./a.js')`,
    'main.mjs': `import './a.js'`,
    'a.js': `function f() {\n  console.log(new Error().stack)\n}\nf()`,
  })
  await sameAsUntraced(t, app, ['main.js'], { 'a.js:f': 1 })
  await sameAsUntraced(t, app, ['main.mjs'], { 'a.js:f': 1 })
})

t.test("a program that uses the weaver's parser gets its own, woven when named", async (t) => {
  const app = project({
    'main.js': `console.log(Object.keys(require.cache).length, require('meriyah').parseScript('1').type)`,
  })
  symlinkSync(join(ROOT, 'node_modules', 'meriyah'), join(app.dir, 'node_modules', 'meriyah'), 'junction')
  const options = { queries: ['meriyah:parseScript'], env: { RINGTRACE_CACHE: 'off' } }
  const calls = await sameAsUntraced(t, app, ['main.js'], {}, options)
  t.strictSame(Object.values(calls), [1])
})

t.test('function text is as written, and toString looks native', async (t) => {
  const app = project({
    'main.js': `function add(a, b) { return a + b }
      add(1, 2)
      console.log(String(add), require('node:vm').runInNewContext('(' + add + ')(1, 2)'))
      const { toString } = Function.prototype
      console.log(String(toString), Object.getOwnPropertyDescriptors(toString), String(Map))
      console.log(Object.getOwnPropertyDescriptor(Function.prototype, 'toString'))
      for (const misuse of [() => toString.call({}), () => toString.call(null), () => new toString()]) {
        try { misuse() } catch (error) { console.log(error.name, error.message, error.stack.includes('dist')) }
      }`,
  })
  await sameAsUntraced(t, app, ['main.js'], { 'main.js:add': 1 })
})

t.test('a mocked readFileSync sees each module read once, and nothing else', async (t) => {
  const app = project({
    'main.js': `const fs = require('node:fs')
      const { readFileSync } = fs
      fs.readFileSync = (path, ...rest) => (console.log(path), readFileSync(path, ...rest))
      require('./a.js')`,
    'a.js': calling('f', 1),
  })
  await sameAsUntraced(t, app, ['main.js'], { 'a.js:f': 1 })
})

t.test("the loader's use of a wrapped built-in is not counted", async (t) => {
  const program = (extension, load) => ({
    [`main.${extension}`]: `${load}\nprocess.getBuiltinModule('fs').existsSync('.')`,
    [`a.${extension}`]: `${calling('f', 1)}//# sourceMappingURL=a.map`,
    'a.map': '{}',
  })
  for (const [extension, load] of [
    ['cjs', "require('./a.cjs')"],
    ['mjs', "import './a.mjs'"],
  ]) {
    const app = project(program(extension, load))
    // A package that no query names is left to Node alone.
    const unwoven = project(
      Object.fromEntries(
        Object.entries(program(extension, load)).map(([name, text]) => [`node_modules/${name}`, text]),
      ),
    )
    const options = {
      queries: ['node:fs:*', `a.${extension}:f`],
      env: { RINGTRACE_CACHE: join(app.dir, 'cache') },
    }
    const { calls } = await count(unwoven, [`node_modules/main.${extension}`], options)
    t.equal(calls['node:fs:existsSync'], 1)
    for (const cache of ['cold', 'warm']) {
      const woven = await count(app, [`main.${extension}`], options)
      t.strictSame(woven.calls, { ...calls, [`a.${extension}:f`]: 1 }, `${extension}, ${cache}`)
    }
  }
})

t.test('what the API loads late stays out of require.cache', async (t) => {
  const app = project({
    'main.js': `const session = require('ringtrace').startSession()
      session.count('node:zlib:gzipSync')
      session.time('a.js')
      require('./a.js')
      session.stop().then(() => console.log(JSON.stringify(Object.keys(require.cache))))`,
    'a.js': calling('f', 1),
  })
  for (const flags of [[], ['-r', 'ringtrace/register']]) {
    const files = await app.json([...flags, 'main.js'])
    t.strictSame(files, [join(app.dir, 'main.js'), join(app.dir, 'a.js')], `${flags}`)
  }
})
