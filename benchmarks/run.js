// node benchmarks/run.js [SUITE...] [--rounds N] [--node PATH]...
const { cpus } = require('node:os')
const { parseArgs } = require('node:util')
const { Bench } = require('./bench.js')
const { usualNodes } = require('./nodes.js')

const USUAL = [
  'calls',
  'programs',
  'service',
  'sustained',
  'startup',
  'idle',
  'scale',
  'messages',
  'recording',
  'spans',
]
/** `shapes` records a design decision, so it runs only when named. */
const SUITES = [...USUAL, 'shapes']

function options() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { rounds: { type: 'string', default: '5' }, node: { type: 'string', multiple: true } },
  })
  const unknown = positionals.find((name) => !SUITES.includes(name))
  if (unknown) throw new Error(`no suite is called "${unknown}"; there are ${SUITES.join(', ')}`)
  if (!/^[1-9]\d*$/.test(values.rounds))
    throw new Error(`--rounds must be a whole number, not "${values.rounds}"`)
  return {
    suites: positionals.length > 0 ? positionals : USUAL,
    rounds: Number(values.rounds),
    nodes: values.node ?? usualNodes(),
  }
}

/** Gives whether the suite ran to its end. */
async function runSuite(bench, suite) {
  const start = performance.now()
  try {
    await require(`./${suite}.js`)(bench)
    console.log(`\n${suite} took ${((performance.now() - start) / 1000).toFixed(0)} s`)
    return true
  } catch (error) {
    // A trial's own error has already gone to standard error.
    console.error(`\nbench: ${suite} failed: ${error.message.split('\n')[0]}`)
    return false
  }
}

/** Near 1, two decimals would show a miss as equal to its target. */
const figure = (value) => value.toFixed(Math.abs(value) < 2 ? 3 : Number.isInteger(value) ? 0 : 2)

function verdict([, measured, relation, target]) {
  const met = relation === '<=' ? measured <= target : measured >= target
  return met ? `${figure(measured)}, met` : `**${figure(measured)}, missed**`
}

/** A row for each goal, and a column for each Node. */
function printGoals(benches) {
  const goals = new Map(benches.flatMap((bench) => bench.measuredGoals).map((goal) => [goal[0], goal]))
  if (goals.size === 0) return
  const row = ([what, , relation, target]) => [
    what,
    `${relation} ${Number(target.toFixed(2))}`,
    ...benches.map(({ measuredGoals }) => {
      const own = measuredGoals.find((goal) => goal[0] === what)
      return own ? verdict(own) : 'not measured'
    }),
  ]
  const heading = ['goal', 'target', ...benches.map(({ version }) => `Node ${version}`)]
  benches[0].table([heading, ...[...goals.values()].map(row)])
}

async function main() {
  const { suites, rounds, nodes } = options()
  const benches = nodes.map((node) => new Bench(node, rounds))
  const failed = []
  for (const bench of benches) {
    console.log(`\nNode ${bench.version}, ${cpus().length} x ${cpus()[0].model}; ${rounds} rounds`)
    for (const suite of suites)
      if (!(await runSuite(bench, suite))) failed.push(`${suite} on Node ${bench.version}`)
  }
  printGoals(benches)
  if (failed.length > 0)
    throw new Error(`the goals of these are missing, as they failed: ${failed.join(', ')}`)
}

main().catch((error) => {
  console.error(`bench: ${error.message}`)
  process.exitCode = 1
})
