// Answers once, then keeps calling until it is terminated.
const { parentPort, workerData } = require('node:worker_threads')
const { burst, total } = require('./work.js')

async function main() {
  parentPort.postMessage(workerData.burst ? burst(workerData.burst) : await total(workerData.lines))
  for (;;) await total(6)
}

main()
