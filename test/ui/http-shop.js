// A service that does what its standard input says, so that a test knows how many calls there have been.
const { project } = require('../support/run.js')
const { startService } = require('../support/service.js')
const { startUi } = require('../support/ui.js')

const app = project({
  'cart.js': `
    function addItem(sku, qty) { if (qty < 0) throw new RangeError('no ' + sku); return qty }
    function addNote(ms, password) { for (const end = performance.now() + ms; performance.now() < end; ); return ms }
    async function pay(ms) { await new Promise((done) => setTimeout(done, ms)); throw new Error('declined') }
    module.exports = { addItem, addNote, pay }`,
  'late.js': 'exports.arrive = function arrive() {}',
  'wide.js': Array.from({ length: 501 }, (_, at) => `function f${at}() {}`).join('\n'),
  'app.js': `
    const { addItem, addNote, pay } = require('./cart.js')
    let done = 0
    require('node:readline').createInterface({ input: process.stdin }).on('line', async function obey(line) {
      try { await eval(line) } catch {}
      console.log('done ' + ++done + '.')
    })
    console.log('ready')`,
})

/** `run(code)` has the service run one line, and waits for it to finish. */
function obeying(process) {
  let sent = 0
  return (code) => {
    process.child.stdin.write(`${code}\n`)
    return process.printed(new RegExp(`done ${++sent}\\.`))
  }
}

async function startShop(t, options) {
  const shop = await startService(t, app, 'app.js', options)
  return { ...shop, run: obeying(shop) }
}

async function watchShop(t, ...args) {
  const shop = await startShop(t)
  return { shop, ui: await startUi(t, app, ['--pid', String(shop.pid), ...args]) }
}

/** Each card's series, once the totals of calls are at least these. */
async function seriesAt(ui, ...calls) {
  const isThere = ({ cards }) => calls.every((least, at) => cards[at].total.calls >= least)
  return (await ui.until('/api/series', isThere)).cards
}

module.exports = { app, obeying, seriesAt, startShop, watchShop }
