// node benchmarks/run.js [SUITE...] [--rounds N] [--node PATH]
const { cpus } = require('node:os')
const { parseArgs } = require('node:util')
const { Bench } = require('./bench.js')

const SUITES = {
  calls: './calls.js',
  messages: './messages.js',
  programs: './programs.js',
  recording: './recording.js',
  spans: './spans.js',
  startup: './startup.js',
  shapes: './shapes.js',
}
/** `shapes` records a design decision, so it runs only when named. */
const USUAL = ['calls', 'messages', 'programs', 'recording', 'spans', 'startup']

function options() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      rounds: { type: 'string', default: '5' },
      node: { type: 'string', default: process.execPath },
    },
  })
  const unknown = positionals.find((name) => !Object.hasOwn(SUITES, name))
  if (unknown) throw new Error(`no suite is called "${unknown}"; there are ${Object.keys(SUITES).join(', ')}`)
  if (!/^[1-9]\d*$/.test(values.rounds))
    throw new Error(`--rounds must be a whole number, not "${values.rounds}"`)
  return {
    suites: positionals.length > 0 ? positionals : USUAL,
    rounds: Number(values.rounds),
    node: values.node,
  }
}

async function main() {
  const { suites, rounds, node } = options()
  const bench = new Bench(node, rounds)
  console.log(
    `Node ${bench.version}, ${cpus().length} x ${cpus()[0].model}; medians of ${rounds} fresh processes`,
  )
  for (const suite of suites) await require(SUITES[suite])(bench)
}

main().catch((error) => {
  console.error(`bench: ${error.message}`)
  process.exitCode = 1
})
