// What probes in every function cost a program that does little but call small functions.
const { compareInTurn } = require('./in-turn.js')
const workloads = require('./trials/workloads.js')

const PROGRAMS = { acorn: 'acorn', typescript5: 'TypeScript compiler' }
const MODES = {
  untraced: 'untraced',
  dormant: 'woven and dormant',
  after: 'dormant after a trace',
  count: 'every call counted',
  coverage: "V8's precise coverage",
}

module.exports = (bench) => {
  const [acorn, typescript] = Object.keys(PROGRAMS).map((program) => {
    const commands = Object.keys(MODES).map((mode) => [mode, ['program.js', program, mode]])
    return compareInTurn(bench, Object.fromEntries(commands), workloads[program].turns)
  })
  const cell = ({ ratio, range }) => `${ratio.toFixed(2)} (${range})`
  bench.table([
    ['time / untraced (range)', ...Object.values(PROGRAMS)],
    ...Object.entries(MODES).map(([mode, label]) => [label, cell(acorn[mode]), cell(typescript[mode])]),
  ])
  bench.goals([
    ['acorn, dormant', acorn.dormant.ratio, '<=', 1.05],
    ['acorn, after a trace', acorn.after.ratio, '<=', 1.05],
    ['TypeScript, dormant', typescript.dormant.ratio, '<=', 1.05],
    ['TypeScript, after a trace', typescript.after.ratio, '<=', 1.05],
    ['acorn, counted', acorn.count.ratio, '<=', 1.2],
    ['acorn, counted / precise coverage', acorn.count.ratio / acorn.coverage.ratio, '<=', 1],
  ])
}
