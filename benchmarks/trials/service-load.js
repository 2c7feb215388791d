// Keeps servers of every kind alive and warm, and loads one at a time in short slices.
const assert = require('node:assert')
const { fork } = require('node:child_process')
const { once } = require('node:events')
const { connect } = require('node:net')
const { join } = require('node:path')

const PROCESSES = 2
const CONNECTIONS = 4
const WARM_MS = 2000
/** Not measured: the server has been idle, so its caches are cold and its sampling rates stale. */
const LEAD_MS = 100
const SLICE_MS = 150

const HEADERS = 'HTTP/1.1\r\nHost: shop\r\nAuthorization: Bearer key-7\r\n'
const get = (path) => `GET ${path} ${HEADERS}\r\n`
function post(path, value) {
  const body = JSON.stringify(value)
  return `POST ${path} ${HEADERS}Content-Type: application/json\r\nContent-Length: ${body.length}\r\n\r\n${body}`
}
const REQUESTS = [1, 2, 3, 4].flatMap((n) => [
  get(`/products/P${n * 17}`),
  get(`/products?category=c${n}&limit=5`),
  post('/quotes', { coupon: 'TEN', items: [n, n + 20, n + 40].map((id) => ({ sku: `P${id}`, qty: n })) }),
])
const BATCH = Buffer.from(REQUESTS.join(''))
const STATUS = 'HTTP/1.1 '
const OK = `${STATUS}200`

/** Sends a pipelined batch whenever the last is answered, until `end`. Gives the number of answers. */
function pump(socket, end) {
  return new Promise((resolve) => {
    let answers = 0
    let tail = ''
    socket.on('data', function onData(chunk) {
      const text = tail + chunk.latin1Slice()
      const last = text.length - OK.length
      const before = answers
      for (let at = text.indexOf(STATUS); at >= 0 && at <= last; at = text.indexOf(STATUS, at + 1)) {
        if (!text.startsWith(OK, at)) assert.fail(text.slice(at, at + 400))
        answers++
      }
      tail = text.slice(1 - OK.length)
      if (answers === before || answers % REQUESTS.length !== 0) return
      if (performance.now() < end) return socket.write(BATCH)
      socket.off('data', onData)
      resolve(answers)
    })
    socket.write(BATCH)
  })
}

async function start(kind) {
  const execArgv = kind === 'untraced' ? [] : ['--require', require.resolve('ringtrace/register')]
  const child = fork(join(__dirname, 'service-server.js'), [kind], { execArgv })
  child.on('exit', (status) => assert.equal(status, 0, `the ${kind} server failed`))
  const [port] = await once(child, 'message')
  const sockets = Array.from({ length: CONNECTIONS }, () =>
    connect({ port, host: '127.0.0.1', noDelay: true }),
  )
  return { kind, child, sockets, slices: [] }
}

async function ask({ child }, question) {
  child.send(question)
  return (await once(child, 'message'))[0]
}

async function load({ sockets }, ms) {
  const start = performance.now()
  const counts = await Promise.all(sockets.map((socket) => pump(socket, start + ms)))
  const requests = counts.reduce((sum, count) => sum + count)
  return { requests, perSecond: (requests * 1000) / (performance.now() - start) }
}

async function slice(server) {
  await load(server, LEAD_MS)
  const before = await ask(server, 'cpuNs')
  const { requests, perSecond } = await load(server, SLICE_MS)
  server.slices.push({ perSecond, cpuNs: ((await ask(server, 'cpuNs')) - before) / requests })
}

async function main([cycles, ...kinds]) {
  const servers = await Promise.all(Array(PROCESSES).fill(kinds).flat().map(start))
  for (const server of servers) await load(server, WARM_MS)
  for (let cycle = 0; cycle < Number(cycles); cycle++) {
    // Each starts one later, so that no kind is always measured before another.
    for (const turn of servers.keys()) await slice(servers[(cycle + turn) % servers.length])
  }
  const results = Object.fromEntries(kinds.map((kind) => [kind, []]))
  for (const server of servers) {
    results[server.kind].push({ slices: server.slices, timedShare: await ask(server, 'timedShare') })
    for (const socket of server.sockets) socket.destroy()
    server.child.disconnect()
  }
  console.log(JSON.stringify(results))
}

main(process.argv.slice(2))
