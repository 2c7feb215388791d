const { readFileSync } = require('node:fs')
const { join } = require('node:path')
const t = require('tap')
const { project, ROOT } = require('../support/run.js')

t.test('the example of spans prints one trace through its client and its server', async (t) => {
  const app = project({ 'app.js': readFileSync(join(ROOT, 'examples/spans/app.js'), 'utf8') })
  const { stdout, stderr } = await app.node(['app.js'])
  const names = [...stdout.matchAll(/ shop span (.+?) [\d.]+ \S?s /g)].map(([, name]) => name)
  t.same(names.sort(), ['GET', 'GET /prices/:sku', 'checkout', 'look-up'])
  t.equal(new Set(stdout.match(/trace=\w+/g)).size, 1)
  t.equal(stderr, '')
})
