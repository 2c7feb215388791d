// Servers on loopback, and the spans that this process reports.
const { once } = require('node:events')
const http = require('node:http')
const { configure } = require('../../dist/spans/index.js')

/** Turns spans on. `until(n)` waits for n spans, and takes all that have come. */
function collect(t, configuration) {
  const spans = []
  let wake = () => {}
  const report = (batch) => {
    spans.push(...batch)
    wake()
  }
  configure({ service: 'test', reporters: [report], ...configuration })
  t.teardown(() => configure({ reporters: [] }))
  return async function until(count) {
    while (spans.length < count) await new Promise((resolve) => (wake = resolve))
    return spans.splice(0)
  }
}

/** Takes a handler or a server, and gives its origin. */
async function listen(t, given) {
  const server = typeof given === 'function' ? http.createServer(given) : given
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => server.close().closeAllConnections())
  return `http://127.0.0.1:${server.address().port}`
}

/** Ends a request, and gives its whole response. */
async function answerTo(request, body) {
  const [response] = await once(request.end(body), 'response')
  const text = Buffer.concat(await response.toArray()).toString()
  return { status: response.statusCode, headers: response.headers, text }
}

const send = (url, { body, ...options } = {}) => answerTo(http.request(url, options), body)

module.exports = { answerTo, collect, listen, send }
