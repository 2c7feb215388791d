const { mkdirSync, writeFileSync } = require('node:fs')
const { join } = require('node:path')
const fc = require('fast-check')
const t = require('tap')
const { parseFlight, parseWrap } = require('../../dist/session/recording-options.js')
const { namesIn } = require('../support/recorded-folder.js')
const { project } = require('../support/run.js')

const app = project()
const at = (...names) => join(app.dir, ...names)

t.test('a recording is replaced only when that is asked for, and another has begun', async (t) => {
  const RUN = ['-e', '']
  const { files } = await app.report(['record', '--out', 'kept', ...RUN])
  const foreign = ['notes.rtrace', 'notes.txt', 'x.1.live']
  for (const name of foreign) writeFileSync(at('kept', name), 'mine')
  const before = namesIn(at('kept'))
  const refused = await app.cli(['record', '--out', 'kept', '-e', 'console.log("ran")'])
  t.match(refused, { status: 2, stdout: /^$/, stderr: /"kept" holds a recording already.*--overwrite/s })
  for (const target of [
    ['--', 'no-such-command'],
    ['--', 'true'],
    ['--name', 'nobody'],
  ]) {
    await app.cli(['record', '--out', 'kept', '--overwrite', ...target])
    t.same(namesIn(at('kept')), before, target.join(' '))
  }
  const added = await app.report(['record', '--out', 'kept', '--append', ...RUN])
  t.same(namesIn(at('kept')), [...files, ...added.files, ...foreign].sort())
  const replaced = await app.report(['record', '--out', 'kept', '--overwrite', ...RUN])
  t.same(namesIn(at('kept')), [...replaced.files, ...foreign].sort())
})

t.test('bad flags are refused before the program starts', async (t) => {
  mkdirSync(at('bad'))
  writeFileSync(at('bad', 'file'), '')
  const cases = [
    [['--out', 'bad/file'], /cannot record to "bad\/file": it is not a folder/],
    [['--wrap', '1KBx2'], /Expected SIZExCOUNT/],
    [['--flight', '1MB', '--stream'], /cannot be used with/],
    [['--meta', 'x'], /Expected KEY=VALUE/],
    [['--meta', `x=${'y'.repeat(5000)}`], /--meta holds at most/],
    [['--wrap', '16KBx2', `*:${'f'.repeat(4000)}`], /need a size of at least \d+KB/],
    [['*:f -> snapshot'], /only a flight recorder/],
    [['send', '--no-messages'], /--no-messages leaves out/],
  ]
  for (const [flags, stderr] of cases) {
    const result = await app.cli(['record', '--out', 'bad/out', ...flags, '-e', 'console.log("ran")'])
    t.match(result, { status: 2, stdout: /^$/, stderr })
  }
  t.match(await app.cli(['calls', '*:f -> snapshot', '-e', '']), {
    status: 2,
    stderr: /only a flight recorder/,
  })
  t.equal((await app.cli(['record', '--out', 'bad/out'])).status, 2)
  t.same(namesIn(at('bad')), ['file'])
})

t.test('sizes are read in every unit', async (t) => {
  const units = { '': 1, B: 1, k: 2 ** 10, KB: 2 ** 10, M: 2 ** 20, mb: 2 ** 20, G: 2 ** 30, GB: 2 ** 30 }
  const sizes = fc.tuple(fc.integer({ min: 0, max: 300_000 }), fc.constantFrom(...Object.keys(units)))
  const holds = ([number, unit]) => {
    const bytes = number * units[unit]
    if (bytes >= 2 ** 17 && bytes <= 2 ** 40) {
      return parseFlight(number + unit) === bytes && parseWrap(`${number}${unit}x7`).bytes === bytes
    }
    try {
      return !parseFlight(number + unit)
    } catch (error) {
      return error instanceof RangeError
    }
  }
  t.doesNotThrow(() => fc.assert(fc.property(sizes, holds), { seed: 7, numRuns: 300 }))
})
