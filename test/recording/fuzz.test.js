const { join } = require('node:path')
const t = require('tap')
const { project } = require('../support/run.js')

const FUZZER = join(__dirname, '..', 'support', 'fuzz-reader.js')

t.test('no mutant of a file or a journal crashes the reader, hangs it or makes it large', async (t) => {
  const app = project()
  const { files, journals, grownMb } = await app.json([
    '--max-old-space-size=64',
    FUZZER,
    app.dir,
    '1',
    '800',
  ])
  for (const outcomes of [files, journals]) {
    t.ok(outcomes.clean > 20 && outcomes.damaged > 20, `some get through: ${JSON.stringify(outcomes)}`)
  }
  t.ok(grownMb < 150, `the peak was ${grownMb} MB above the start`)
})
