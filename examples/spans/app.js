// One trace through a client and a server on loopback, printed as a line for each span and log.
const http = require('node:http')
const { configure, currentSpan, log, span, traceHttp } = require('ringtrace/spans')

// For a collector, use { type: 'otlp', url: 'http://collector:4318' } in place of 'console'.
configure({ service: 'shop', reporters: ['console'] })

const server = http.createServer(
  traceHttp((_request, response) => {
    currentSpan()?.tagHttp({ route: '/prices/:sku' })
    const cents = span('look-up', { type: 'db' }, () => 499)
    response.end(JSON.stringify(cents))
  }),
)

server.listen(0, '127.0.0.1', async () => {
  const { port } = /** @type {import('node:net').AddressInfo} */ (server.address())
  await span('checkout', async (checkout) => {
    // Within a span, fetch gets a client span, and a header that carries the trace to the server.
    const response = await fetch(`http://127.0.0.1:${port}/prices/mug`)
    checkout.tag('cents', Number(await response.text()))
    log.info('card accepted')
  })
  server.close()
})
