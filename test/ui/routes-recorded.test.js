const t = require('tap')
const { recordShop } = require('../support/recorded-shop.js')
const { startUi } = require('../support/ui.js')
const { sumOf } = require('./promtool.js')

t.test('a recording answers every route that reads', async (t) => {
  const { app, folder } = await recordShop()
  const ui = await startUi(t, app, ['work.js:main', 'work.js:nested', '--from', folder])
  const state = await ui.get('/api/state')
  t.match(state, { gc: { on: true }, messages: { on: true } })

  const gc = await app.report(['gc', '--from', folder])
  t.match(await ui.get('/api/gc'), { passes: gc.passes, groups: gc.groups })
  const text = await ui.get('/metrics')
  t.equal(sumOf(text, 'gc_pause_seconds_count'), gc.passes)
  t.equal(sumOf(text, 'calls_total', { function: 'nested' }), 3)

  const { events, actors } = await ui.get('/api/messages')
  const receives = events.filter(({ type }) => type === 'receive')
  t.equal(receives.length, 4)
  for (const receive of receives)
    t.match(
      events.find(({ stamp }) => stamp === receive.stamp),
      { type: 'send' },
      'its send comes first',
    )
  t.match([events[0], events.at(-1)], [{ label: 'worked' }, { label: 'done' }])
  t.equal(actors.length, 3)

  const top = await ui.get('/api/top')
  t.match(top.processes, [{ cpuShare: null, calls: 30 }, { calls: 0 }])
  const { id } = state.targets.find(({ pid }) => pid === top.processes[0].pid)
  t.match(await ui.get(`/api/targets/${id}/stack`), {
    processes: { length: 1, 0: { pid: top.processes[0].pid } },
  })
  t.ok((await ui.post(`/api/targets/${id}/profile`, {})).tree.some(({ name }) => name === 'main'))
  t.equal((await ui.request('GET', '/api/targets/9/stack')).status, 404)

  const callees = async (card) =>
    Object.fromEntries(
      (await ui.get(`/api/cards/${card}/callees`)).callees.map(({ query, calls }) => [query, calls]),
    )
  t.same(await callees(1), { 'work.js:nested': 1, 'work.js:fails': 1, 'work.js:waits': 1, 'work.js:leaf': 1 })
  t.same(await callees(2), { 'work.js:nested': 2, 'work.js:leaf': 1 })

  for (const path of ['/api/gc', '/api/messages', '/api/targets/1/threads/0/flags'])
    t.match(await ui.request('PUT', path, {}), { status: 409, body: { error: /recording/ } })
})

t.test('a capture does not warn of the stacks that a recording lacks', async (t) => {
  const { app, folder } = await recordShop('--args')
  const ui = await startUi(t, app, ['work.js:nested', '--from', folder])
  await ui.request('PUT', '/api/cards/1/capture', { thresholdNs: 0, limit: 1 })
  t.equal((await ui.get('/api/cards/1/capture')).calls.length, 1)
  t.strictSame((await ui.get('/api/state')).warnings, [])
})
