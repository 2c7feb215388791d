// What the preload costs a process that does nothing.
module.exports = (bench) => {
  const { untraced, dormant } = bench.compare(['untraced', 'dormant'], (mode) => bench.trial('rest.js', mode))
  // `ns` is CPU time in each second.
  const percent = ({ ns }) => ns / 1e7
  const row = (label, result) => [label, (result.bytes / 1e6).toFixed(1), percent(result).toFixed(3)]
  bench.table([
    ['idle', 'resident MB', 'CPU, %'],
    row('untraced', untraced),
    row('with the preload', dormant),
  ])
  bench.goals([
    ['idle, MB added', (dormant.bytes - untraced.bytes) / 1e6, '<=', 15],
    ['idle, % of a core added', percent(dormant) - percent(untraced), '<=', 0.1],
  ])
}
