// What probes in every function cost a program that does little but call small functions.
const PROGRAMS = { acorn: 'acorn', typescript5: 'TypeScript compiler' }
const MODES = {
  untraced: 'untraced',
  dormant: 'woven and dormant',
  after: 'dormant after a trace',
  count: 'every call counted',
  coverage: "V8's precise coverage",
}

module.exports = (bench) => {
  const [acorn, typescript] = Object.keys(PROGRAMS).map((program) =>
    bench.compare(Object.keys(MODES), (mode) => bench.trial('program.js', program, mode)),
  )
  const ratio = (results, mode, figure = 'ns') => results[mode][figure] / results.untraced.ns
  const cell = (results, mode) =>
    `${ratio(results, mode).toFixed(2)} (${ratio(results, mode, 'low').toFixed(2)} to ${ratio(results, mode, 'high').toFixed(2)})`
  bench.table([
    ['time / untraced (range)', ...Object.values(PROGRAMS)],
    ...Object.entries(MODES).map(([mode, label]) => [label, cell(acorn, mode), cell(typescript, mode)]),
  ])
  bench.goals([
    ['acorn, dormant', ratio(acorn, 'dormant'), '<=', 1.05],
    ['acorn, after a trace', ratio(acorn, 'after'), '<=', 1.05],
    ['TypeScript, dormant', ratio(typescript, 'dormant'), '<=', 1.05],
    ['TypeScript, after a trace', ratio(typescript, 'after'), '<=', 1.05],
    ['acorn, counted', ratio(acorn, 'count'), '<=', 1.2],
    ['acorn, counted / precise coverage', acorn.count.ns / acorn.coverage.ns, '<=', 1],
  ])
}
