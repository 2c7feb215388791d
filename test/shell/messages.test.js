const t = require('tap')
const { eventually } = require('../support/service.js')
const { startShell, startShop } = require('./operator.js')

const eventsOf = ({ stdout }) => (stdout.match(/^\{"(?!view).*\n/gm) ?? []).map((line) => JSON.parse(line))

t.test('gc follows messages or calls, one query at a time', async (t) => {
  const shop = await startShop(t)
  const { type, report, told } = startShell(t, ['--pid', shop.pid, '--overload', 'wait'])
  t.match(await type('gc --by message.kind --json'), /^query 1: follows messages; "show 1"/)
  await shop.post(3)
  await type('show')
  await shop.post(2)
  const first = await report(1)
  t.match(first, { view: 'gc', total: 5, warnings: { length: 0 } })
  t.match(
    first.groups.find(({ key }) => key === 'order'),
    { messages: 5 },
  )
  await type('gc cart.js:addItem')
  await told(/query 1 is of gc too/)

  await type('clear')
  t.match(await type('gc cart.js:addItem/2 --by qty --json'), /^query 2: 1 function matched/)
  await shop.work(120)
  const second = await report(2)
  t.match(second, { total: 120, open: 0 })
  for (const { messages, bytes } of second.groups) t.equal(bytes.count, messages)
})

t.test('messages are paired, and the level changes while they stream', async (t) => {
  const shop = await startShop(t)
  const { type, told, seen } = startShell(t, ['--pid', shop.pid, '--level', 10])
  t.equal(await type('level'), 'the level is 10\n')
  t.match(await type('messages --contents --json --limit 5'), /^query 1: follows messages; up to 5 events/)
  await shop.post(1)
  await eventually(() => eventsOf(seen).length === 2)
  t.equal(await type('level 50'), 'the level is 50\n')
  await shop.post(1)
  await told(/query 1 ended: it reached its limit of 5 events/)
  const events = eventsOf(seen)
  t.same(
    events.map(({ type }) => type),
    ['send', 'receive', 'report', 'send', 'receive'],
  )
  t.match(events[1], { paired: true, stamp: events[0].stamp, contents: { kind: 'order' } })
  for (const bad of ['101', '-1', 'high']) {
    await type(`level ${bad}`)
    await told(new RegExp(`expected a level from 0 to 100; got "${bad}"`))
  }
  t.equal(await type('level'), 'the level is 50\n')
})
