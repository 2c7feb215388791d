const { isMainThread, parentPort, Worker } = require('node:worker_threads')

const TRIPS = 5000
/** The first warms up; the figure is the median of the rest. */
const BATCHES = 10

if (isMainThread) {
  const worker = new Worker(__filename)
  const times = []
  let trips = 0
  worker.on('message', (message) => {
    if (++trips % TRIPS === 0) times.push(performance.now())
    if (times.length < BATCHES) return worker.postMessage(message)
    const spans = times.slice(1).map((time, at) => time - times[at])
    const ms = spans.toSorted((a, b) => a - b)[spans.length >> 1]
    console.log(JSON.stringify({ ns: (ms * 1e6) / TRIPS, trips }))
  })
  worker.postMessage({ kind: 'ping', id: 1 })
} else {
  let trips = 0
  parentPort.on('message', (message) => {
    parentPort.postMessage(message)
    if (++trips === TRIPS * BATCHES) parentPort.unref()
  })
}
