// The web page, attached to a small service that does as its standard input says.
const { openPage } = require('./browser.js')
const { project } = require('./run.js')
const { startService } = require('./service.js')
const { startUi } = require('./ui.js')

const MARKUP = '<img src=x onerror="alert(1)">'

const FILES = {
  'cart.js': `
    function weigh(item) { return item.sku.length }
    function priceItem(item, qty) { return weigh(item) * qty }
    function priceOrder(order) { return priceItem(order, 2) }
    async function pay(order, waitMs) {
      if (waitMs) await new Promise((resolve) => setTimeout(resolve, waitMs))
      if (order.declined) throw new RangeError(order.note)
      return { receipt: { note: order.note } }
    }
    module.exports = { pay, priceOrder }`,
  'many.js': Array.from({ length: 600 }, (_, n) => `function f${n}() { return ${n} }`).join('\n'),
  'app.js': `
    const { pay, priceOrder } = require('./cart.js')
    require('./many.js')
    const note = ${JSON.stringify(MARKUP)}
    setInterval(function serve() {
      priceOrder({ sku: 'tea' })
      priceOrder({ sku: note, get size() { return 1 } })
    }, 20)
    require('node:readline').createInterface({ input: process.stdin }).on('line', function obey(line) {
      if (line === 'exit') process.exit(3)
      if (line === 'flood') for (let n = 0; n < 1e6; n++) priceOrder({ sku: 'tea' })
      else pay({ note, declined: line === 'decline' }, 80).catch(() => {})
    })
    console.log('ready')`,
}

/** `tell` takes `pay`, `decline`, `flood` or `exit`. `trace` starts a card from the query box, and gives it. */
async function openShop(t, browser, { flags = [], env } = {}) {
  const app = project(FILES)
  const service = await startService(t, app, 'app.js', { env })
  const ui = await startUi(t, app, ['--pid', String(service.pid), ...flags])
  const opened = await openPage(t, browser, ui.url)
  const box = opened.page.getByRole('combobox', { name: 'Query' })
  const card = (name) => opened.page.getByRole('article', { name, exact: true })
  async function trace(line) {
    await box.fill(line)
    await box.press('Enter')
    await card(line).waitFor()
    return card(line)
  }
  return { ...opened, ui, box, card, trace, tell: (line) => service.child.stdin.write(`${line}\n`) }
}

module.exports = { MARKUP, openShop }
