const t = require('tap')
const { startBusy } = require('./busy-service.js')
const { checkWithPromtool, faultsOf, needsPromtool, sumOf } = require('./promtool.js')

t.test('/metrics serves each card and gc', async (t) => {
  const { ui, round } = await startBusy(t, 'work.js:work')
  const query = 'work.js:work(kind) when kind != "worker"'
  await ui.post('/api/cards', { query, by: 'kind' })
  await ui.put('/api/gc', { by: 'message.kind' })
  await round('bad')
  await round('a"\\b')
  const text = await ui.until(
    '/metrics',
    (text) => sumOf(text, 'call_duration_seconds_count') === 6 && sumOf(text, 'gc_messages_total') >= 4,
  )
  t.equal(sumOf(text, 'calls_total', { card: '1' }), 4)
  t.equal(sumOf(text, 'calls_total', { card: '2', query, view: 'latency' }), 2)
  t.equal(sumOf(text, 'calls_total', { view: 'values', key: 'a"\\b' }), 1)
  t.equal(sumOf(text, 'errors_total', { card: '1' }), 1)
  t.ok(sumOf(text, 'gc_charged_seconds_total', { key: 'bad' }) > 0)
  t.same(faultsOf(text), [])
  await t.test('for promtool', needsPromtool, async (t) => checkWithPromtool(t, text))

  t.equal((await fetch(`${ui.origin}/metrics`)).status, 401)
  await ui.del('/api/cards/2')
  await ui.put('/api/gc', {})
  const { headers, body } = await ui.request('GET', '/metrics')
  t.match(headers.get('content-type'), /^text\/plain; version=0\.0\.4/)
  t.equal(sumOf(body, 'calls_total'), 4, 'a card takes its series with it')
  t.equal(sumOf(body, 'gc_messages_total', { key: 'bad' }), 2, 'starting gc anew sets no counter back')
})
