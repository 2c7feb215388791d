// What tracing costs a Fastify service under full load.
const { median, quantile } = require('./trials/measure.js')

const KINDS = {
  untraced: { label: 'untraced' },
  dormant: { label: 'woven and dormant', goal: 0.99 },
  alone: { label: '`latency` on 20 functions' },
  latency: { label: '`latency` on 20 functions, and `gc`', goal: 0.97 },
  sampled: { label: '`time` on every function, sampled to 2%', goal: 0.93 },
}
const CYCLES_A_ROUND = 6

const mean = (values) => values.reduce((sum, value) => sum + value) / values.length

module.exports = (bench) => {
  const servers = bench.trial('service-load.js', String(CYCLES_A_ROUND * bench.rounds), ...Object.keys(KINDS))
  const byCycle = (kind, key) =>
    servers[kind][0].slices.map((_, cycle) => mean(servers[kind].map(({ slices }) => slices[cycle][key])))
  // Within a cycle, since the machine's speed differs from one to the next.
  const against = (figures, key) => byCycle('untraced', key).map((base, cycle) => figures[cycle] / base)
  const ratios = (kind, key) => against(byCycle(kind, key), key)
  const ownRatio = ({ slices }) =>
    median(
      against(
        slices.map(({ perSecond }) => perSecond),
        'perSecond',
      ),
    )
  const row = ([kind, { label }]) => [
    label,
    median(byCycle(kind, 'perSecond')).toFixed(0),
    median(ratios(kind, 'perSecond')).toFixed(3),
    [0.25, 0.75].map((rank) => quantile(ratios(kind, 'perSecond'), rank).toFixed(3)).join(' to '),
    servers[kind].map((server) => ownRatio(server).toFixed(3)).join(', '),
    (median(byCycle(kind, 'cpuNs')) / 1e3).toFixed(1),
    median(ratios(kind, 'cpuNs')).toFixed(3),
    `${(100 * mean(servers[kind].map(({ timedShare }) => timedShare))).toFixed(0)}%`,
  ]
  bench.table([
    [
      'Fastify',
      'requests/s',
      'ratio',
      'quartiles',
      'each process',
      'CPU µs a request',
      'CPU ratio',
      'calls timed',
    ],
    ...Object.entries(KINDS).map(row),
  ])
  bench.goals(
    Object.entries(KINDS)
      .filter(([, { goal }]) => goal)
      .map(([kind, { label, goal }]) => [`Fastify, ${label}`, median(ratios(kind, 'perSecond')), '>=', goal]),
  )
}
