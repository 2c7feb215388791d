/**
 * Like `bench.compare`, for trials that take turns. `commands` has a script of trials/ and its arguments by
 * name. Gives, by name, the time as a multiple of the first one's: the median of the rounds, and their range.
 */
function compareInTurn(bench, commands, turns) {
  const rounds = Array.from({ length: bench.rounds }, () =>
    bench.trial('turns.js', JSON.stringify(commands), String(turns)),
  )
  const summarize = (name) => {
    const ratios = rounds.map((round) => round[name]).sort((a, b) => a - b)
    const ratio = (ratios[(ratios.length - 1) >> 1] + ratios[ratios.length >> 1]) / 2
    return [name, { ratio, range: `${ratios[0].toFixed(2)} to ${ratios.at(-1).toFixed(2)}` }]
  }
  return Object.fromEntries(Object.keys(commands).map(summarize))
}

module.exports = { compareInTurn }
