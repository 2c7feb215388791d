const { query } = require('./db.js')

const CACHED_BOOKS = 200

/** @type {Map<number, { id: number, price: number }>} */
const cache = new Map()

/** @param {number} id */
async function findBook(id) {
  const cached = cache.get(id)
  if (cached) return cached
  await query('books', { id })
  const book = { id, price: 8 + (id % 20) }
  if (id < CACHED_BOOKS) cache.set(id, book)
  return book
}

/** @param {string} word */
async function searchBooks(word) {
  const { rows } = await query('titles', { word })
  return { word, found: rows }
}

/** @param {{ id: number, copies: number }} order */
async function placeOrder(order) {
  const { price } = await findBook(order.id)
  await query('stock', order)
  await query('orders', order)
  return { total: price * order.copies }
}

module.exports = { findBook, placeOrder, searchBooks }
