const t = require('tap')
const { lastJson, project } = require('../support/run.js')
const { SHOP } = require('./programs.js')

const app = project(SHOP)

t.test('each query that matches nothing says so, with the nearest names', async (t) => {
  const advice = {
    'cart.js:addItme': 'did you mean src/cart.js:Cart.addItem?',
    'cart.js:ADDITEM': 'did you mean src/cart.js:Cart.addItem?',
    'cart.js:pirc*': 'did you mean src/cart.js:price?',
    'crat.js:addItem': 'did you mean src/cart.js:Cart.addItem?',
    'app.js:price': 'did you mean src/cart.js:price?',
    'cart.js:addItem/1': 'did you mean src/cart.js:Cart.addItem/2?',
    cart: 'did you mean src/cart.js:*?',
    addItem: 'did you mean src/cart.js:Cart.addItem?',
    'cart.js:somethingElse': 'the query cart.js alone lists the functions that were called there',
    'nowhere.mjs': 'only loaded files are traced, and a package only when a query or --include names it',
    'node:fs:readFileSnyc': 'the query node:fs alone lists what is called there',
  }
  // `clear` is never called, but it does match.
  const result = await app.cli([
    'count',
    '--json',
    'cart.js:clear',
    ...Object.keys(advice),
    '--',
    'node',
    'app.js',
  ])
  const expected = Object.entries(advice).map(
    ([query, text]) => `ringtrace: no function matches "${query}"\n  ${text}\n`,
  )
  t.equal(result.stderr, expected.join(''))
  const report = lastJson(result)
  t.has(report, { total: 0, matched: 1, functions: [] })
  t.equal(report.warnings.length, expected.length)
})

t.test('a query that matches in one process of several is not reported', async (t) => {
  const { stderr } = await app.cli([
    'count',
    'cart.js:price',
    '--',
    'sh',
    '-c',
    'node -e 0; node app.js; node -e 0',
  ])
  t.equal(stderr, '')
})
