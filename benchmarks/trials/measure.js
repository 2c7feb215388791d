/** Nanoseconds for the fastest of the runs that fit in `ms`: on a shared machine, noise only adds. */
function fastest(work, ms, leastRuns = 3) {
  let best = Number.POSITIVE_INFINITY
  for (let runs = 0, end = performance.now() + ms; runs < leastRuns || performance.now() < end; runs++) {
    const start = performance.now()
    work()
    best = Math.min(best, performance.now() - start)
  }
  return best * 1e6
}

/** Plays under turns.js: says that it is ready, then answers each message with the fastest of `runs`. */
function takeTurns(work, runs) {
  process.on('message', () => process.send(fastest(work, 0, runs)))
  process.send('ready')
}

/** Heap bytes that `work` allocates, collected or not. */
function allocated(work) {
  const { GCProfiler, getHeapStatistics } = require('node:v8')
  const profiler = new GCProfiler()
  profiler.start()
  const before = getHeapStatistics().used_heap_size
  work()
  const kept = getHeapStatistics().used_heap_size - before
  const freed = ({ beforeGC, afterGC }) =>
    beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize
  return profiler.stop().statistics.reduce((sum, pass) => sum + freed(pass), kept)
}

const quantile = (values, rank) => values.toSorted((a, b) => a - b)[Math.floor(values.length * rank)]
const median = (values) => quantile(values, 0.5)

/** CPU time of all of this process's threads so far. */
function cpuNs() {
  const { user, system } = process.cpuUsage()
  return (user + system) * 1e3
}

module.exports = { allocated, cpuNs, median, quantile, fastest, takeTurns }
