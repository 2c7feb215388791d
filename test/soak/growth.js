// Tells a leak from noise. A leak raises the floor of a measure, and noise only adds peaks.
const MB = 2 ** 20

/** The same for any duration, so a longer soak finds a slower leak. */
const ALLOWED = { resident: 24 * MB, heap: 2 * MB, descriptors: 4, threads: 4 }
/** Every view has run twice by then. */
const WARM_UP_ROUNDS = 4
/** However slow the machine, every view runs under every policy. */
const MIN_ROUNDS = WARM_UP_ROUNDS + 4

/**
 * Takes a reading of each round. After the warm-up, which is at least a fifth of them, it compares the median
 * of the first third with the lowest of the last third.
 */
function judgeGrowth(readings) {
  const warm = readings.slice(Math.max(WARM_UP_ROUNDS, Math.floor(readings.length / 5)))
  const third = Math.ceil(warm.length / 3)
  return Object.entries(ALLOWED).map(([measure, allowed]) => {
    const values = warm.map((reading) => reading[measure])
    const early = values.slice(0, third).sort((a, b) => a - b)[Math.floor(third / 2)]
    const late = Math.min(...values.slice(-third))
    return { measure, early, late, allowed, leaks: late - early > allowed }
  })
}

module.exports = { MB, MIN_ROUNDS, judgeGrowth }
