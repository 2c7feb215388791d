const { readFileSync } = require('node:fs')
const { join } = require('node:path')
const t = require('tap')
const { project } = require('../support/run.js')
const { inProcess } = require('../support/script.js')
const { APP, FILES, callsOf, config, jsonLines } = require('./shop.js')

t.test('one config says what to record, and then what to read', async (t) => {
  const app = project({
    ...FILES,
    'c.jsonc': config(
      [
        { view: 'count', query: 'cart.js:checkout', top: 5 },
        { view: 'values', query: 'cart.js:addItem', by: 'qty' },
        { view: 'calls', query: 'cart.js:addItem', limit: 1, force: true },
        { view: 'record', query: 'cart.js:café' },
      ],
      { redact: ['sku'], overload: 'wait', level: 5, token: 'order' },
    ),
  })
  const recorded = await app.cli(['record', '--config', 'c.jsonc', '--out', 'rec', ...APP])
  t.match(recorded, { status: 0, stderr: /passed over top of c.jsonc:\d+ .*: it is for a view/ })
  t.same(callsOf(await app.report(['count', '--from', 'rec'])), { addItem: 5, checkout: 1, café: 1 })

  const { stdout, stderr } = await app.cli(['--config', 'c.jsonc', '--from', 'rec', '--json'])
  t.match(jsonLines(stdout), [
    { type: 'call' },
    { total: 1 },
    { functions: [{ numbers: { calls: 5, max: 5 } }] },
  ])
  t.notMatch(stdout, /tea/)
  await app.cli(['--config', 'c.jsonc', '--from', 'rec', '--out', 'all.txt'])
  t.match(readFileSync(join(app.dir, 'all.txt'), 'utf8'), /→ addItem.*\n\n== count [\s\S]*\n== values /)
  t.match(stderr, /passed over the option overload of c.jsonc: it cannot apply to a recording/)
})

t.test('what the API records is in its history', async (t) => {
  const found = await inProcess(FILES, async ({ startSession }) => {
    const session = startSession({ record: { out: 'rec' } })
    session.clear(session.record('cart.js:addItem', { args: true }))
    const { omitted } = session.writeConfig('c.jsonc')
    const before = session.traces()
    const again = session.runConfig('c.jsonc')
    const isAsBefore = session.traces().length === before.length
    await session.stop()
    return { omitted, again, isAsBefore, elsewhere: startSession().runConfig('c.jsonc', { entries: 1 }) }
  })
  t.match(found, {
    omitted: [/the option record/],
    again: { traces: [{ query: 'cart.js:addItem' }], passedOver: { length: 0 } },
    isAsBefore: true,
    elsewhere: { passedOver: [/it needs the option record/] },
  })
})
