// Programs that several of the command line's tests trace.

const SHOP = {
  'src/cart.js': `class Cart {
  items = []
  addItem(sku, qty) {
    if (qty < 1) throw new RangeError('qty')
    this.items.push(price(sku) * qty)
  }
  clear() {}
}
function price(sku) { return sku.length }
module.exports = { Cart }
`,
  'app.js': `const { Cart } = require('./src/cart.js')
function main() {
  const cart = new Cart()
  for (let i = 0; i < 100; i++) cart.addItem('sku', 1)
  for (let i = 0; i < 5; i++) try { cart.addItem('sku', 0) } catch {}
  require('tax').rate()
}
main()
`,
  'node_modules/tax/index.js': 'exports.rate = function rate() { return 0.2 }',
}

/** Source for a function that keeps the thread busy for at least `ms`, without calling anything woven. */
const spinner = (name) =>
  `function ${name}(ms) { const end = performance.now() + ms; while (performance.now() < end); }`

const callsOf = ({ functions }) => Object.fromEntries(functions.map(({ name, calls }) => [name, calls]))
const byName = ({ functions }) => Object.fromEntries(functions.map((entry) => [entry.name, entry]))
const namesOf = ({ functions }) => functions.map(({ name }) => name)

const eventsOf = ({ stdout }) =>
  stdout
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line))

module.exports = { SHOP, byName, callsOf, eventsOf, namesOf, spinner }
