// A small HTTP shop to trace. It listens on a free loopback port, serves customers of its own, and ends.
// Nothing here knows about ringtrace.
const http = require('node:http')
const { sendCustomers } = require('./customers.js')
const { handle } = require('./routes.js')

const CUSTOMERS = 400

const server = http.createServer(handle).listen(0, '127.0.0.1', async () => {
  const { port } = /** @type {import('node:net').AddressInfo} */ (server.address())
  const cents = await sendCustomers(`http://127.0.0.1:${port}`, CUSTOMERS)
  console.error(`shop: served ${CUSTOMERS} customers and took ${(cents / 100).toFixed(2)}`)
  server.close()
})
