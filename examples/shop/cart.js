/** @typedef {import('./catalog.js').Product} Product */

const MAX_QUANTITY = 20

class Cart {
  /** @type {{ item: Product, qty: number }[]} */
  lines = []

  /**
   * @param {Product} item
   * @param {number} qty
   */
  add(item, qty) {
    const line = this.lines.find((candidate) => candidate.item.sku === item.sku)
    if (line) line.qty += qty
    else this.lines.push({ item, qty })
  }

  get cents() {
    return this.lines.reduce((sum, { item, qty }) => sum + linePrice(item, qty), 0)
  }
}

/** @type {Map<string, Cart>} */
const carts = new Map()

/**
 * Ten or more of one product are a tenth cheaper.
 * @param {Product} item
 * @param {number} qty
 */
function linePrice(item, qty) {
  return Math.round(item.cents * qty * (qty >= 10 ? 0.9 : 1))
}

/**
 * @param {Product} item
 * @param {number} qty
 * @param {string} customer
 */
function addItem(item, qty, customer) {
  if (!Number.isInteger(qty) || qty < 1 || qty > MAX_QUANTITY) {
    throw new RangeError(`qty must be a whole number from 1 to ${MAX_QUANTITY}`)
  }
  const cart = carts.get(customer) ?? new Cart()
  carts.set(customer, cart)
  cart.add(item, qty)
  return { lines: cart.lines.length, cents: cart.cents }
}

/** @param {string} customer */
function checkout(customer) {
  const cents = carts.get(customer)?.cents ?? 0
  carts.delete(customer)
  return { cents }
}

module.exports = { addItem, checkout }
