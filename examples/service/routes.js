const { findBook, placeOrder, searchBooks } = require('./books.js')

/**
 * @param {string} path
 * @param {Record<string, string>} params
 */
async function handle(path, params) {
  if (path === '/book') return findBook(Number(params.id))
  if (path === '/search') return searchBooks(params.word)
  if (path === '/checkout') return placeOrder({ id: Number(params.id), copies: Number(params.copies) })
  throw new Error(`no route for ${path}`)
}

module.exports = { handle }
