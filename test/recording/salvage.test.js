const fs = require('node:fs')
const { basename, join } = require('node:path')
const { isDeepStrictEqual } = require('node:util')
const t = require('tap')
const { encodeChunk } = require('../../dist/recording/encode.js')
const { Flag } = require('../../dist/recording/format.js')
const { openRecording } = require('../../dist/recording/open.js')
const { consolidate } = require('../../dist/recording/salvage.js')
const { contentsOf, unpackSample } = require('../support/recorded.js')
const { project } = require('../support/run.js')

function crashed() {
  const folder = join(project().dir, 'rec')
  const [journal, part] = unpackSample('v1/crashed', folder)
  return { folder, journal, part, id: basename(part).split('.')[0] }
}
const read = (...paths) => contentsOf(openRecording(paths))
const EXPECTED = read(crashed().folder)

function edit(path, change) {
  const bytes = fs.readFileSync(path)
  fs.writeFileSync(path, change(bytes) ?? bytes)
}
const offsetOf = (journal, at) => Number(journal.readBigUInt64LE(at))
const commitOf = (journal) => journal.subarray(96 + (journal.readUInt32LE(20) % 2) * 48)

/** The chunk that the journal was filling, as the writer would have written it. */
function committedChunk(journal) {
  const commit = commitOf(journal)
  const header = { kind: 2, pid: journal.readUInt32LE(8), thread: 0, number: commit.readUInt32LE(0) }
  const payload = journal.subarray(offsetOf(journal, 56)).subarray(0, commit.readUInt32LE(4))
  return encodeChunk({ ...header, anchorNs: commit.readBigInt64LE(16) }, payload)
}

t.test('a file, its journal or its folder give the same, and are not changed', async (t) => {
  const { folder, journal, part } = crashed()
  const sizes = () => fs.readdirSync(folder).map((name) => fs.statSync(join(folder, name)).size)
  const before = sizes()
  for (const paths of [[part], [journal], [folder, part, crashed().folder]])
    t.ok(isDeepStrictEqual(read(...paths), EXPECTED), paths.join())
  t.same(sizes(), before)
})

t.test('an earlier part reads alone, without the journal', async (t) => {
  const { part } = crashed()
  fs.writeFileSync(part.replace('000000', '000001'), '')
  t.equal(read(part).processes[0].end, undefined)
})

t.test('a write that the death cut short loses nothing', async (t) => {
  for (const length of [10, 40, 100]) {
    const { folder, journal, part } = crashed()
    fs.appendFileSync(part, committedChunk(fs.readFileSync(journal)).subarray(0, length))
    t.ok(isDeepStrictEqual(read(folder), EXPECTED))
    consolidate(folder)
    t.ok(isDeepStrictEqual(read(folder), EXPECTED))
  }
})

t.test('a chunk that was written but not yet committed past is there once', async (t) => {
  const { folder, journal, part } = crashed()
  const bytes = fs.readFileSync(journal)
  fs.appendFileSync(part, committedChunk(bytes))
  // The next ledger, with only its position: the counts are not under test.
  const commit = commitOf(bytes)
  const ledger = offsetOf(bytes, 64) + ((commit.readUInt32LE(0) + 1) % 2) * bytes.readUInt32LE(92)
  bytes.fill(0, ledger, ledger + 16).writeBigUInt64LE(commit.readBigUInt64LE(8), ledger)
  commit.writeBigUInt64LE(0n, 8)
  fs.writeFileSync(journal, bytes)
  const [found, expected] = [read(folder), EXPECTED].map(({ processes }) => processes[0].threads[0])
  t.strictSame([found.spans, found.events], [expected.spans, expected.events])
})

t.test('a call that had published its end, and not yet left the stack, is not open too', async (t) => {
  const { folder, journal } = crashed()
  const openCalls = () =>
    read(folder)
      .processes[0].threads[0].spans.filter(({ flags }) => flags & Flag.OPEN)
      .map(({ label, weight }) => [label.name, weight])
  let calls
  edit(journal, (bytes) => {
    // The frame of the last call to end is still there, above the top.
    bytes.writeInt32LE(2, offsetOf(bytes, 24))
    calls = offsetOf(bytes, 40) + 64 * bytes.readUInt32LE(offsetOf(bytes, 32) + 2 * 64)
  })
  t.same(openCalls(), [['quit', 1]])
  edit(journal, (bytes) => void bytes.writeDoubleLE(bytes.readDoubleLE(calls) + 1, calls))
  t.same(
    openCalls(),
    [
      ['price', 0],
      ['quit', 1],
    ],
    'but one that was counted, and not yet timed, is',
  )
})

t.test('a journal that is unready, damaged or newer is told apart', async (t) => {
  const unready = crashed()
  edit(unready.journal, (bytes) => bytes.fill(0, 0, 4))
  t.match(read(unready.folder).warnings, [/has no end/])
  const cut = crashed()
  edit(cut.journal, (bytes) => bytes.subarray(0, 100_000))
  t.match(read(cut.folder).warnings, [/died.*\.0\.live is damaged/])
  consolidate(cut.folder)
  t.match(read(cut.folder).warnings, [/died.*\.0\.live is damaged/])
  const newer = crashed()
  edit(newer.journal, (bytes) => void bytes.writeUInt32LE(2, 4))
  t.throws(() => read(newer.folder), /is in version 2/)
  t.throws(() => consolidate(newer.folder), /is in version 2/)
  t.ok(fs.existsSync(newer.journal))
})

t.test('a journal with no part left gives a file of its own', async (t) => {
  const { folder, part, id } = crashed()
  fs.rmSync(part)
  const found = read(folder)
  t.equal(found.processes[0].about.id, id)
  consolidate(folder)
  t.same([fs.readdirSync(folder), read(folder)], [[`${id}.rtrace`], found])
  if (process.platform !== 'win32') t.equal(fs.statSync(join(folder, `${id}.rtrace`)).mode & 0o777, 0o600)
})

t.test('consolidate touches only the dead process that it is given', async (t) => {
  const { folder, part, id } = crashed()
  const [whole] = unpackSample('v1/whole', folder)
  const state = () => fs.readdirSync(folder).map((name) => [name, fs.statSync(join(folder, name)).size])
  const before = state()
  consolidate(folder, basename(whole, '.rtrace'))
  t.same(state(), before)
  consolidate(folder, id)
  const after = state()
  t.same(
    after.map(([name]) => name),
    [basename(whole), basename(part)].sort(),
  )
  consolidate(folder)
  t.same(state(), after)
})

t.test('consolidate can be interrupted at any step, and run again', async (t) => {
  const STEPS = ['writeFileSync', 'renameSync', 'rmSync', 'ftruncateSync', 'fsyncSync']
  const real = { ...fs }
  let interruptions = 0
  for (let isDone = false; !isDone; interruptions++) {
    const { folder, part, journal } = crashed()
    fs.appendFileSync(part, committedChunk(fs.readFileSync(journal)).subarray(0, 100))
    fs.renameSync(part, `${part}.flight`)
    let stepsLeft = interruptions
    for (const name of STEPS) {
      fs[name] = (target, data, ...rest) => {
        if (stepsLeft-- > 0) return real[name](target, data, ...rest)
        stepsLeft = Number.POSITIVE_INFINITY
        if (name === 'writeFileSync') real[name](target, data.subarray(0, data.length - 100), ...rest)
        throw new Error('interrupted')
      }
    }
    try {
      consolidate(folder)
      isDone = true
    } catch (error) {
      t.equal(error.message, 'interrupted')
    } finally {
      for (const name of STEPS) fs[name] = real[name]
    }
    t.ok(isDeepStrictEqual(read(folder), EXPECTED))
    consolidate(folder)
    t.same(fs.readdirSync(folder), [basename(part)])
    t.ok(isDeepStrictEqual(read(folder), EXPECTED))
  }
  t.ok(interruptions > STEPS.length)
})

t.test('a live process keeps its journal to itself', { skip: process.platform === 'win32' }, async (t) => {
  const app = project({ 'app.js': "function f() {}\nf()\nconsole.log('ready')\nprocess.stdin.resume()" })
  const run = app.startCli(['record', 'app.js:f', '--out', 'rec', '--', 'node', 'app.js'], { input: null })
  await run.printed(/ready/)
  const folder = join(app.dir, 'rec')
  t.match(read(folder), { processes: [{ end: undefined }], warnings: [/is still being recorded/] })
  const before = fs.readdirSync(folder)
  consolidate(folder)
  t.same(fs.readdirSync(folder), before)
  run.child.stdin.end()
  await run.done
  t.same(read(folder).warnings, [])
})
