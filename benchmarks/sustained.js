// Whether the drain thread keeps up with one thread that does nothing but make timed calls.
module.exports = (bench) => {
  const results = bench.compare(['latency', 'time'], (view) => bench.trial('sustain.js', view))
  const rate = (ns) => (1e3 / ns).toFixed(1)
  const row = ([view, { ns, low, high, aloneNs, ratio }]) => [
    `\`${view}\``,
    rate(aloneNs),
    rate(ns),
    `${rate(high)} to ${rate(low)}`,
    ratio.toFixed(2),
  ]
  const views = Object.entries(results)
  bench.table([['million calls a second', 'probe alone', 'sustained', 'range', 'ratio'], ...views.map(row)])
  bench.goals(views.map(([view, { ratio }]) => [`sustained / probe alone, \`${view}\``, ratio, '>=', 0.8]))
}
