// A small shop with its data in memory, so that no database or log hides what tracing costs.
const { authenticate } = require('./accounts.js')
const { findProduct, inCategory, present } = require('./catalog.js')
const { quote } = require('./quotes.js')

const app = require('fastify')()

const object = (properties, required) => ({ type: 'object', properties, required })
const ITEM = object({ sku: { type: 'string' }, qty: { type: 'integer', minimum: 1 } }, ['sku', 'qty'])
const ORDER = object({ coupon: { type: 'string' }, items: { type: 'array', items: ITEM } }, ['items'])
const SEARCH = object({ category: { type: 'string' }, limit: { type: 'integer', default: 20 } }, ['category'])

function tagResponse(request, reply, done) {
  reply.header('x-request-id', request.id)
  done()
}

async function getProduct(request) {
  return present(await findProduct(request.params.sku))
}

async function listProducts({ query }) {
  return { products: (await inCategory(query.category, query.limit)).map(present) }
}

async function postQuote({ account, body }) {
  return quote(account, body)
}

app.decorateRequest('account', null)
app.addHook('onRequest', tagResponse)
app.addHook('onRequest', authenticate)
app.get('/products/:sku', getProduct)
app.get('/products', { schema: { querystring: SEARCH } }, listProducts)
app.post('/quotes', { schema: { body: ORDER } }, postQuote)

module.exports = app
