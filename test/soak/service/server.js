// The service under the soak. `GET /ROUTE/NUMBER` answers with JSON.
const { once } = require('node:events')
const { createServer } = require('node:http')
const { join } = require('node:path')
const { setTimeout: sleep } = require('node:timers/promises')
const { Worker } = require('node:worker_threads')
const { burst, knock, total } = require('./work.js')

const hire = (workerData) => new Worker(join(__dirname, 'worker.js'), { workerData })

async function inWorker(workerData) {
  const worker = hire(workerData)
  const [answer] = await once(worker, 'message')
  await worker.terminate()
  return answer
}

const routes = {
  total,
  'total-in-worker': (lines) => inWorker({ lines }),
  async 'abandon-worker'(ms) {
    const worker = hire({ lines: 1 })
    await sleep(ms)
    await worker.terminate()
    return ms
  },
  burst: async (size) => burst(size) + (await inWorker({ burst: size })),
  armed(client) {
    let seen = false
    const get = () => {
      seen = true
    }
    // Not enumerable, or another client would read it as it captures the argument.
    knock(Object.defineProperty({}, `client${client}`, { get }))
    return seen
  },
  memory() {
    globalThis.gc()
    const { rss, heapUsed } = process.memoryUsage()
    return { resident: rss, heap: heapUsed }
  },
}

const server = createServer({ keepAliveTimeout: 0 }, async (request, response) => {
  const [, route, number] = request.url.split('/')
  response.end(JSON.stringify(await routes[route](Number(number))))
})
server.listen(0, '127.0.0.1', () => console.log(`ready on ${server.address().port}.`))

// The input closes however the soak ends.
process.stdin.on('end', () => process.exit()).resume()
