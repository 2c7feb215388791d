const { findProduct, money } = require('./catalog.js')

const COUPONS = new Map([['TEN', 0.1]])

function checkStock({ sku, stock }, qty) {
  if (qty > stock) throw Object.assign(new Error(`too few of ${sku}`), { statusCode: 409 })
}

function unitPrice({ cents }, qty) {
  return qty >= 3 ? Math.round(cents * 0.95) : cents
}

async function priceLine({ sku, qty }) {
  const product = await findProduct(sku)
  checkStock(product, qty)
  return { sku, qty, cents: unitPrice(product, qty) * qty }
}

function sumOf(lines) {
  return lines.reduce((sum, line) => sum + line.cents, 0)
}

function discountFor(coupon, cents) {
  return Math.round(cents * (COUPONS.get(coupon) ?? 0))
}

function shippingFor(account, cents) {
  return account.isMember && cents > 2500 ? 0 : 495
}

function taxOn(account, cents) {
  return Math.round(cents * account.vat)
}

async function quote(account, { items, coupon }) {
  const lines = await Promise.all(items.map(priceLine))
  const goods = sumOf(lines)
  const net = goods - discountFor(coupon, goods) + shippingFor(account, goods)
  const tax = taxOn(account, net)
  return {
    lines: lines.map(({ sku, qty, cents }) => ({ sku, qty, price: money(cents) })),
    tax: money(tax),
    total: money(net + tax),
  }
}

module.exports = { quote }
