// The shop on loopback, traced in one way. It tells its parent its port, and answers its questions.
const assert = require('node:assert')
const { cpuNs } = require('./measure.js')

// On Node 20, `nextTick` is slowed for good if an early collection finds no tick alive. That is luck, and worth 5%.
process.nextTick(() => {
  globalThis.keptTick = require('node:async_hooks').executionAsyncResource()
})

const kind = process.argv[2]
const app = require('./shop/app.js')

/** Every handler and hook, and most of what they call. */
const TWENTY = Object.entries({
  'app.js': ['getProduct', 'listProducts', 'postQuote', 'tagResponse'],
  'accounts.js': ['authenticate', 'bearerKey', 'findAccount', 'countUse'],
  'catalog.js': ['findProduct', 'inCategory', 'present', 'availability'],
  'quotes.js': [
    'quote',
    'priceLine',
    'checkStock',
    'unitPrice',
    'discountFor',
    'shippingFor',
    'taxOn',
    'sumOf',
  ],
}).flatMap(([file, names]) => names.map((name) => `shop/${file}:${name}`))

const isTraced = ['alone', 'latency', 'sampled'].includes(kind)
const session = isTraced && require('ringtrace').startSession({ overload: 'sample', budget: '2%' })
if (kind === 'sampled') session.time('shop/')
else if (isTraced) for (const query of TWENTY) session.latency(query)
if (kind === 'latency') session.gc()

/** Also checks that this server was traced as it was meant to be. */
function timedShare() {
  if (kind === 'dormant')
    assert(require('ringtrace').startSession().functions('shop/').length > 20, 'not woven')
  if (!isTraced) return 0
  const report = session.read({ top: 100 })
  const { functions, total, timed } = report.latency ?? report.time
  const called = functions.filter(({ calls }) => calls > 0).length
  assert(kind === 'sampled' ? called > 20 : called === 20, `${called} functions were seen`)
  if (kind === 'latency') assert(report.gc, 'gc gave no report')
  return timed / total
}

const ANSWERS = { cpuNs, timedShare }
process.on('message', (question) => process.send(ANSWERS[question]())).on('disconnect', () => process.exit())
app.listen({ port: 0, host: '127.0.0.1' }).then(() => process.send(app.server.address().port))
