// What one call costs under each way of observing it.
const CONTENDERS = {
  clock: 'one raw clock read, in C++',
  untraced: 'untraced',
  dormant: 'ringtrace, dormant',
  mark: '`mark`, with nothing listening',
  measure: '`measure`, with nothing listening',
  report: '`report`, with nothing listening',
  count: 'ringtrace `count`',
  latency: 'ringtrace `latency`, all kept',
  time: 'ringtrace `time`, all kept',
  sampled: 'ringtrace `latency`, sampled to 2%',
  guardOnNumber: 'ringtrace `calls`, rejected by a guard on a number',
  guardOnProperty: 'ringtrace `calls`, rejected by a guard on a property',
  shown: 'ringtrace `calls`, shown with its arguments',
  byHand: 'two `performance.now()` and `createHistogram`',
  timerify: '`performance.timerify` with a histogram',
  tracingChannel: '`tracingChannel`, timed into a histogram',
  coverage: "V8's precise coverage, which only counts",
  njstrace: 'njstrace, into a histogram',
  openTelemetry: 'OpenTelemetry SDK, a span to a null exporter',
  breakpoint: 'an inspector breakpoint, resumed at once',
}

module.exports = (bench) => {
  const results = bench.compare(Object.keys(CONTENDERS), (name) => bench.trial('call.js', name))
  const row = ([name, { ns, low, high, bytes }]) => [
    CONTENDERS[name],
    ns.toFixed(1),
    `${low.toFixed(1)} to ${high.toFixed(1)}`,
    Math.max(0, bytes).toFixed(2),
  ]
  bench.table([['per call', 'ns', 'range', 'heap bytes'], ...Object.entries(results).map(row)])

  const added = (name) => results[name].ns - results.untraced.ns
  const read = results.clock.ns
  bench.goals([
    ['by hand / timed call', added('byHand') / added('latency'), '>=', 2.5],
    ['`timerify` / timed call', added('timerify') / added('latency'), '>=', 7],
    ['timed call / two clock reads', added('latency') / (2 * read), '<=', 1.6],
    ['counted call / one clock read', added('count') / read, '<=', 1 / 3],
    ['guard on a number / one clock read', added('guardOnNumber') / read, '<=', 1],
    ['guard on a property / one clock read', added('guardOnProperty') / read, '<=', 5],
    [
      'heap bytes per timed or counted call',
      Math.max(results.latency.bytes, results.count.bytes),
      '<=',
      0.01,
    ],
  ])
}
