// The shop's load. It is the same on every run, so that call counts can be compared.
const { once } = require('node:events')
const http = require('node:http')
const { json } = require('node:stream/consumers')
const { THINGS } = require('./catalog.js')

const AT_ONCE = 8

/**
 * @param {string} method
 * @param {string} url
 * @param {unknown} [body]
 * @returns {Promise<any>}
 */
async function send(method, url, body) {
  const [response] = await once(http.request(url, { method }).end(JSON.stringify(body)), 'response')
  return json(response)
}

/**
 * One customer searches, asks for each of the five products found, and pays. Some ask for more than is allowed.
 * @param {string} origin
 * @param {number} customer
 * @returns {Promise<number>} the cents paid
 */
async function visit(origin, customer) {
  const found = await send('GET', `${origin}/products?q=${THINGS[customer % THINGS.length]}`)
  for (const [index, { sku }] of found.entries()) {
    await send('POST', `${origin}/cart?customer=${customer}`, { sku, qty: 1 + ((customer * 5 + index) % 21) })
  }
  const { cents } = await send('POST', `${origin}/checkout?customer=${customer}`)
  return cents
}

/**
 * @param {string} origin
 * @param {number} count
 * @returns {Promise<number>} the cents that they all paid
 */
async function sendCustomers(origin, count) {
  let next = 0
  let takings = 0
  async function queue() {
    while (next < count) {
      const cents = await visit(origin, next++)
      takings += cents
    }
  }
  await Promise.all(Array.from({ length: AT_ONCE }, queue))
  return takings
}

module.exports = { sendCustomers }
