// Whether the CPU time that tracing adds grows faster than what is traced.
const SIZES = { functions: 1000, threads: 2, events: 2e6 }

module.exports = (bench) => {
  const results = Object.entries(SIZES).map(([what, size]) => {
    const names = [size, 10 * size].flatMap((count) => [`untraced ${count}`, `traced ${count}`])
    const costs = bench.compare(names, (name) =>
      bench.trial('grow.js', what, ...name.split(' '), bench.scratch),
    )
    const added = (count) => (costs[`traced ${count}`].ns - costs[`untraced ${count}`].ns) / 1e6
    const [small, large] = [added(size), added(10 * size)]
    if (Math.min(small, large) <= 0) throw new Error(`noise hid what tracing adds to ${what}`)
    return { what, size, small, large }
  })
  const row = ({ what, size, small, large }) => [
    `${size.toLocaleString('en')} ${what}`,
    small.toFixed(0),
    large.toFixed(0),
    (large / small).toFixed(1),
  ]
  bench.table([['CPU added, ms', 'as given', 'ten times as many', 'ratio'], ...results.map(row)])
  bench.goals(
    results.map(({ what, small, large }) => [`cost of ten times the ${what}`, large / small, '<=', 10]),
  )
}
