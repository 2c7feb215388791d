const fs = require('node:fs')
const { join } = require('node:path')
const fc = require('fast-check')
const t = require('tap')
const { ROOT, project } = require('../support/run.js')
const { calling, count } = require('./compare.js')
const { openCache } = require(join(ROOT, 'dist/loader/cache.js'))

const filesIn = (folder) =>
  fs
    .readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    .filter((path) => fs.statSync(path).isFile())
/** A rewritten entry is a new file. */
const identities = (folder) => filesIn(folder).map((path) => `${path} ${fs.statSync(path).ino}`)

function cachedApp() {
  const app = project({ 'main.js': calling('f', 2), 'twin.js': calling('f', 2) })
  const folder = join(app.dir, 'cache')
  const run = async (file = 'main.js', cache = folder) => {
    const { outcome, calls } = await count(app, [file], { env: { RINGTRACE_CACHE: cache } })
    return [outcome.stderr, calls]
  }
  return { app, folder, run }
}
const QUIET = ['', { 'main.js:f': 2 }]

t.test('entries are private, and are found by content', async (t) => {
  const { app, folder, run } = cachedApp()
  t.strictSame(await run(), QUIET)
  const entries = identities(folder)
  t.strictSame(
    filesIn(folder).map((path) => fs.statSync(path).mode & 0o777),
    [0o600],
  )
  t.strictSame(await run('twin.js'), ['', { 'twin.js:f': 2 }])
  t.strictSame(identities(folder), entries, 'the same text under another name is a hit')
  fs.writeFileSync(join(app.dir, 'main.js'), calling('g', 3))
  t.strictSame(await run(), ['', { 'main.js:g': 3 }])
})

t.test("a change to the weaver's code is a miss", async (t) => {
  const { app, folder } = cachedApp()
  for (const part of ['package.json', 'dist'])
    fs.cpSync(join(ROOT, part), join(app.dir, 'copy', part), { recursive: true })
  const read = `console.log(require('./copy/dist/loader/cache.js').openCache('cache').read('module', 'a') ?? null)`
  openCache(folder).write('module', 'a', '1')
  t.equal(await app.json(['-e', read]), 1)
  fs.appendFileSync(join(app.dir, 'copy/dist/weave/probe.js'), ';')
  t.equal(await app.json(['-e', read]), null)
})

t.test('concurrent first starts all work, and leave one whole entry', async (t) => {
  const { folder, run } = cachedApp()
  t.strictSame(await Promise.all([run(), run(), run(), run()]), [QUIET, QUIET, QUIET, QUIET])
  t.equal(filesIn(folder).length, 1)
})

t.test('a cache that is corrupt, cannot be written or is off costs only speed', async (t) => {
  const { app, folder, run } = cachedApp()
  await run()
  const [entry] = filesIn(folder)
  fs.writeFileSync(entry, fs.readFileSync(entry, 'latin1').replace(/i < 2(?!.*i < 2)/s, 'i < 9'), 'latin1')
  t.strictSame(await run(), QUIET)
  fs.rmSync(entry)
  fs.mkdirSync(entry)
  t.strictSame(await run(), QUIET)
  t.strictSame(filesIn(folder), [], 'no draft is left')
  t.strictSame(await run('main.js', join(app.dir, 'main.js', 'cache')), QUIET)
  t.strictSame(await run('main.js', 'off'), QUIET)
  t.notOk(fs.existsSync(join(app.dir, 'off')))
})

t.test('a folder that others can reach is not used', async (t) => {
  for (const open of ['.', 'woven']) {
    const { folder, run } = cachedApp()
    fs.mkdirSync(join(folder, 'woven'), { recursive: true, mode: 0o700 })
    fs.chmodSync(join(folder, open), 0o777)
    const [stderr, calls] = await run()
    t.match(stderr, /^ringtrace: not using the cache in .*other users.*\n$/)
    t.strictSame([calls, filesIn(folder)], [QUIET[1], []])
  }
})

t.test('the oldest entries make way, and other files stay', async (t) => {
  const { folder, run } = cachedApp()
  for (let shard = 0; shard < 8; shard++) {
    const path = join(folder, 'woven', String(shard))
    fs.mkdirSync(path, { recursive: true, mode: 0o700 })
    for (const [age, name] of ['a-1', 'b-1', 'notes.txt'].entries()) {
      fs.writeFileSync(join(path, name), '')
      fs.truncateSync(join(path, name), 40 * 2 ** 20)
      fs.utimesSync(join(path, name), 1000 - age, 1000 - age)
    }
  }
  await run()
  const left = (name) => filesIn(folder).filter((path) => path.endsWith(name)).length
  t.strictSame([left('a-1'), left('b-1'), left('notes.txt')], [8, 7, 8])
})

t.test('an entry reads back exactly, and after any damage is a miss', async (t) => {
  const folder = project().dir
  const cache = openCache(folder)
  const text = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: fc.constantFrom('a', 'þ', '\n') }))
  const property = fc.property(text, text, fc.nat(), fc.boolean(), (source, value, place, truncate) => {
    cache.write('module', source, value)
    if (cache.read('module', source) !== value || cache.read('script', source) !== undefined) return false
    const [path] = filesIn(join(folder, 'woven'))
    const bytes = fs.readFileSync(path)
    bytes[place % bytes.length] ^= 1
    fs.writeFileSync(path, truncate ? bytes.subarray(0, place % bytes.length) : bytes)
    const damaged = cache.read('module', source)
    fs.rmSync(path)
    return damaged === undefined
  })
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 200 }))
})
