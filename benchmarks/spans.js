// What an active span with one tag costs the JS thread, and whether a steady stream of them arrives.
const CONTENDERS = {
  quietLog: 'a log line below the level',
  off: '`span`, with spans off',
  unsampled: '`span`, unsampled',
  ours: '`span`, sent by OTLP',
  api: '`startActiveSpan` on ringtrace, sent by OTLP',
  sdkBatch: '`startActiveSpan` on the SDK, batch processor, null exporter',
  sdkSimple: '`startActiveSpan` on the SDK, simple processor, null exporter',
}

module.exports = (bench) => {
  const results = bench.compare(Object.keys(CONTENDERS), (name) => bench.trial('span.js', name))
  const row = ([name, { ns, low, high, mean }]) => [
    CONTENDERS[name],
    ns.toFixed(0),
    `${low.toFixed(0)} to ${high.toFixed(0)}`,
    mean.toFixed(0),
  ]
  bench.table([['per span', 'ns, fastest batch', 'range', 'ns, mean'], ...Object.entries(results).map(row)])

  const streams = Array.from({ length: bench.rounds }, () => bench.trial('span.js', 'steady'))
  const worst = (key) => Math.min(...streams.map((stream) => stream[key]))
  console.log(`\nThe steady stream made at least ${worst('perSecond').toFixed(0)} spans a second.`)
  const sdk = Math.min(results.sdkBatch.ns, results.sdkSimple.ns)
  bench.goals([
    ['SDK / `span`', sdk / results.ours.ns, '>=', 5],
    ['SDK / `startActiveSpan` on ringtrace', sdk / results.api.ns, '>=', 3],
    ['spans delivered of a steady stream, worst run', worst('delivered'), '>=', worst('made')],
  ])
}
