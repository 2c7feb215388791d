const { setTimeout: sleep } = require('node:timers/promises')

/** @typedef {{ sku: string, name: string, cents: number }} Product */

const COLOURS = ['red', 'green', 'blue', 'black', 'white']
const THINGS = ['mug', 'kettle', 'lamp', 'chair', 'notebook', 'backpack', 'clock', 'rug']

/** @type {Product[]} */
const products = COLOURS.flatMap((colour) => THINGS.map((thing) => `${colour} ${thing}`)).map(
  (name, index) => ({
    sku: `SKU-${index}`,
    name,
    cents: 499 + 250 * (index % 13),
  }),
)

/** @type {Map<string, Product>} */
const cache = new Map()

/**
 * The first look-up of a product pays for a trip to the database, which a timer stands for.
 * @param {string} sku
 */
async function findProduct(sku) {
  if (cache.has(sku)) return cache.get(sku)
  await sleep(2)
  const product = products.find((candidate) => candidate.sku === sku)
  if (product) cache.set(sku, product)
  return product
}

/** @param {string} text */
function search(text) {
  return products.filter((product) => product.name.includes(text))
}

module.exports = { findProduct, search, THINGS }
