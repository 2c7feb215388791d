// What tracing adds to a `postMessage` round trip between two threads.
const CONTENDERS = {
  untraced: 'untraced',
  dormant: 'ringtrace, dormant',
  traced: 'ringtrace `messages`, without contents',
}

module.exports = (bench) => {
  const results = bench.compare(Object.keys(CONTENDERS), (name) => bench.trial('round-trip.js', name))
  const row = ([name, { ns, low, high }]) => [
    CONTENDERS[name],
    ns.toFixed(0),
    `${low.toFixed(0)} to ${high.toFixed(0)}`,
  ]
  bench.table([['per round trip', 'ns', 'range'], ...Object.entries(results).map(row)])
  bench.goals([['traced / untraced round trip', results.traced.ns / results.untraced.ns, '<=', 1.15]])
}
