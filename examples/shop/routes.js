const { json } = require('node:stream/consumers')
const { addItem, checkout } = require('./cart.js')
const { findProduct, search } = require('./catalog.js')

/**
 * @param {import('node:http').IncomingMessage} request
 * @returns {Promise<[status: number, body: unknown]>}
 */
async function route(request) {
  const { pathname, searchParams } = new URL(request.url ?? '/', 'http://localhost')
  const customer = searchParams.get('customer') ?? 'guest'
  switch (`${request.method} ${pathname}`) {
    case 'GET /products':
      return [200, search(searchParams.get('q') ?? '')]
    case 'POST /cart': {
      const { sku, qty } = /** @type {{ sku: string, qty: number }} */ (await json(request))
      const item = await findProduct(sku)
      return item ? [200, addItem(item, qty, customer)] : [404, { error: 'no such product' }]
    }
    case 'POST /checkout':
      return [200, checkout(customer)]
    default:
      return [404, { error: 'no such page' }]
  }
}

/** @type {import('node:http').RequestListener} */
async function handle(request, response) {
  const [status, body] = await route(request).catch((error) => [400, { error: error.message }])
  response.writeHead(Number(status), { 'content-type': 'application/json' }).end(JSON.stringify(body))
}

module.exports = { handle }
