// Whatever keeps the tracer from working, the program runs, with one warning that names the cause.
const t = require('tap')
const { cpSync, mkdirSync, symlinkSync, writeFileSync } = require('node:fs')
const { join } = require('node:path')
const { buildSync } = require('esbuild')
const { ROOT, project } = require('../support/run.js')

const files = {
  'cart.js': 'exports.add = (a, b) => a + b',
  'app.js': `
    const { Worker, isMainThread } = require('node:worker_threads')
    const sum = require('./cart.js').add(1, 2)
    if (isMainThread) new Worker(__filename).on('exit', (code) => console.log(sum, code))`,
  'api.js': `
    const { startSession, trace } = require('ringtrace')
    const session = startSession()
    session.latency('cart.js')
    session.wrap(Math, 'max')
    trace(() => require('./cart.js').add(1, 2)).then(async ({ result }) => {
      const { total, warnings } = (await session.stop()).latency
      console.log(result, total, warnings.length, session.drain().events.length)
    })`,
}

function ranUntraced(t, { status, stdout, stderr }, output, cause) {
  t.same([status, stdout], [0, output])
  t.match(stderr, /^ringtrace: the program runs untraced: .*\n$/)
  t.match(stderr, cause)
}

/** A copy of the package without its binary. */
function copyWithout(app) {
  const copy = join(app.dir, 'copy')
  for (const entry of ['dist', 'package.json'])
    cpSync(join(ROOT, entry), join(copy, entry), { recursive: true })
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'), 'junction')
  return copy
}

t.test('there is no binary, or one that cannot be loaded', async (t) => {
  const app = project(files)
  const copy = copyWithout(app)
  const run = () => app.node(['--require', join(copy, 'dist/register.js'), 'app.js'])
  ranUntraced(t, await run(), '3 0\n', /No native build was found/)
  mkdirSync(join(copy, 'build/Release'), { recursive: true })
  writeFileSync(join(copy, 'build/Release/ringtrace.node'), 'built for another machine'.repeat(10))
  ranUntraced(t, await run(), '3 0\n', /ringtrace\.node/)
})

t.test('addons are switched off', async (t) => {
  const app = project(files)
  ranUntraced(
    t,
    await app.node(['--no-addons', '--import', 'ringtrace/register', 'app.js']),
    '3 0\n',
    /addon/,
  )
  ranUntraced(t, await app.node(['--no-addons', 'api.js']), '3 0 1 0\n', /addon/)
})

for (const format of ['cjs', 'esm']) {
  t.test(`the tracer is bundled into the program, as ${format}`, async (t) => {
    const app = project(files)
    const outfile = join(app.dir, 'out', format === 'cjs' ? 'bundle.cjs' : 'bundle.mjs')
    const js =
      format === 'cjs' ? '' : "const require = (await import('node:module')).createRequire(import.meta.url);"
    const entryPoints = [join(app.dir, 'api.js')]
    buildSync({
      entryPoints,
      outfile,
      format,
      bundle: true,
      platform: 'node',
      banner: { js },
      logLevel: 'silent',
    })
    ranUntraced(t, await app.node([outfile]), '3 0 1 0\n', /native build|__dirname/)
  })
}

t.test('the settings from the command are damaged', async (t) => {
  const env = { RINGTRACE_LAUNCH: '{' }
  ranUntraced(t, await project(files).node(['-r', 'ringtrace/register', 'app.js'], { env }), '3 0\n', /JSON/)
})

t.test('the global object is frozen, before or after the tracer starts', async (t) => {
  const app = project({
    ...files,
    'freeze.js': 'Object.preventExtensions(globalThis)',
    'early.js': "console.log(require('./cart.js').add(1, 2))",
    'late.js': `
      const { add } = require('./cart.js'), session = require('ringtrace').startSession()
      Object.defineProperties(globalThis, Object.fromEntries(
        Object.getOwnPropertyNames(globalThis).map((name) => [name, { configurable: false }])))
      session.count()
      console.log(add(1, 2))`,
  })
  const early = await app.node(['-r', './freeze.js', '-r', 'ringtrace/register', 'early.js'])
  ranUntraced(t, early, '3\n', /frozen/)
  t.match(await app.node(['-r', 'ringtrace/register', 'late.js']), {
    stdout: '3\n',
    stderr: /^ringtrace: .*frozen.*\n$/,
  })
})

t.test('a program that deletes the globals it does not know goes on', async (t) => {
  const app = project({
    'app.js': `
      for (const name of Object.getOwnPropertyNames(globalThis)) if (name.startsWith('_')) delete globalThis[name]
      console.log((() => 'ran')())`,
  })
  t.match(await app.node(['-r', 'ringtrace/register', 'app.js']), { status: 0, stdout: 'ran\n' })
})

t.test('hardened processes are traced', async (t) => {
  const app = project(files)
  for (const flag of [
    '--frozen-intrinsics',
    '--disallow-code-generation-from-strings',
    '--disable-proto=throw',
  ]) {
    const report = await app.report(['time', '--', 'node', flag, 'app.js'])
    t.match(
      report.functions.find(({ name }) => name === 'add'),
      { calls: 2 },
      flag,
    )
  }
})
