// A bookshop's API that sends itself requests on loopback until it is stopped: something to point `ringtrace ui` at.
const http = require('node:http')
const { sendLoad } = require('./load.js')
const { handle } = require('./routes.js')

const server = http.createServer(async (request, response) => {
  const url = new URL(request.url ?? '/', 'http://localhost')
  try {
    response.end(JSON.stringify(await handle(url.pathname, Object.fromEntries(url.searchParams))))
  } catch (error) {
    response.writeHead(500).end(String(error))
  }
})

server.listen(0, '127.0.0.1', () => {
  const { port } = /** @type {import('node:net').AddressInfo} */ (server.address())
  console.log(`ready on port ${port}`)
  sendLoad(port)
})
