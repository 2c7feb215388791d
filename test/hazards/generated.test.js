// Generated programs, through the real loader, runtime and addon.
const { readFileSync } = require('node:fs')
const { join } = require('node:path')
const fc = require('fast-check')
const t = require('tap')
const { program } = require('../support/programs')
const { project } = require('../support/run')

const sources = fc.sample(program, {
  seed: Number(process.env.SEED ?? 2),
  numRuns: Number(process.env.RUNS ?? 50),
})

/** Loads each program once the one before has nothing left to do. */
const main = (load, extension) => `
process.on('unhandledRejection', (reason) => console.log('unhandled', typeof reason))
let index = 0
const next = async () => {
  console.log('program', index)
  ${load}('./programs/' + index + '.${extension}')
  if (++index < ${sources.length}) setImmediate(next)
}
next()
`

// The figures have a witness in the program: each of these prints its name when it is entered, and
// none is a generator, so all of its calls finish.
const WITNESS = `
const witness = () => console.log('called witness')
const awaiting = async () => { console.log('called awaiting'); await witness(); throw 1 }
const promising = () => (console.log('called promising'), awaiting())
promising().catch(witness)
`

/** Generated functions are written on shared lines, so the text from the reported position tells the kind. */
function isGenerator({ module, line, column }, files) {
  const text = files[module].split('\n')[line - 1].slice(column - 1)
  return /^(static )?(async )?(function)?\*/.test(text)
}

for (const [format, extension, load] of [
  ['CommonJS', 'cjs', 'require'],
  ['ES modules', 'mjs', 'await import'],
]) {
  t.test(`generated programs do the same traced and untraced, as ${format}`, async (t) => {
    const files = Object.fromEntries(
      sources.map((source, index) => [`programs/${index}.${extension}`, source + WITNESS]),
    )
    const { node, cli, dir } = project({ ...files, 'main.cjs': main(load, extension) })
    const untraced = await node(['main.cjs'])
    t.match(untraced, { status: 0, stderr: /^$/, stdout: `program ${sources.length - 1}\n` })
    t.strictSame(await node(['--import', 'ringtrace/register', 'main.cjs']), untraced, 'dormant')

    for (const view of ['time', 'latency']) {
      const flags = ['--json', '--out', 'report.json', '--top', '1000000']
      t.strictSame(await cli([view, '*', ...flags, '--', 'node', 'main.cjs']), untraced, view)
      const report = JSON.parse(readFileSync(join(dir, 'report.json'), 'utf8'))
      const functions = report.functions.filter(({ module }) => module in files)
      t.equal(new Set(functions.map(({ module }) => module)).size, sources.length, 'all were traced')
      t.strictSame([report.dropped, report.sampledOut, report.warnings], [0, 0, []], 'nothing was lost')
      t.strictSame(
        functions.filter((row) => row.open < 0 || (row.open > 0 && !isGenerator(row, files))),
        [],
        'only a generator is left open',
      )
      for (const name of ['witness', 'awaiting', 'promising']) {
        const rows = functions.filter((row) => row.name === name)
        const sum = (key) => rows.reduce((total, row) => total + row[key], 0)
        const calls = untraced.stdout.split(`called ${name}\n`).length - 1
        const errors = name === 'witness' ? 0 : calls
        t.strictSame([sum('calls'), sum('timed'), sum('errors')], [calls, calls, errors], name)
      }
    }
  })
}
