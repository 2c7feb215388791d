const PRODUCTS = new Map()
const CATEGORIES = new Map()
for (let id = 0; id < 200; id++) {
  const category = `c${id % 10}`
  const product = {
    sku: `P${id}`,
    name: `Tea no. ${id}`,
    category,
    cents: 250 + 7 * id,
    stock: 5 + (id % 30),
  }
  PRODUCTS.set(product.sku, product)
  CATEGORIES.set(category, [...(CATEGORIES.get(category) ?? []), product])
}

async function findProduct(sku) {
  const product = PRODUCTS.get(sku)
  if (!product) throw Object.assign(new Error(`no product ${sku}`), { statusCode: 404 })
  return product
}

async function inCategory(category, limit) {
  return (CATEGORIES.get(category) ?? []).slice(0, limit)
}

function money(cents) {
  return `${Math.floor(cents / 100)}.${String(cents % 100).padStart(2, '0')}`
}

function availability(stock) {
  if (stock === 0) return 'sold out'
  return stock < 10 ? 'low' : 'in stock'
}

function present({ sku, name, category, cents, stock }) {
  return { sku, name, category, price: money(cents), availability: availability(stock) }
}

module.exports = { findProduct, inCategory, money, present }
