const { readdirSync, readFileSync } = require('node:fs')
const t = require('tap')
const { MessageTable } = require('../../dist/ui/message-table.js')
const { eventually } = require('../support/service.js')
const { startBusy } = require('./busy-service.js')

t.jobs = 2

t.test('top is shared by all who ask, and a stack says where a blocked thread is', async (t) => {
  const { ui, service, tell } = await startBusy(t)
  const [first, second] = await Promise.all([ui.get('/api/top'), ui.get('/api/top')])
  t.same(first, second)
  t.match(first.processes, [{ pid: service.pid, cpuShare: Number, threads: { length: 2 } }])
  t.ok(first.processes[0].elapsedNs > 1e8, 'neither cut the interval short')
  tell('stick')
  await service.printed(/stuck/)
  await ui.until('/api/targets/1/stack', ({ processes }) =>
    processes[0].threads[0].frames.some(({ name }) => name === 'spin'),
  )
  t.equal((await ui.request('GET', '/api/targets/9/stack')).status, 404)
})

t.test('a profile stops sampling when it ends or its client leaves, and can be taken again', async (t) => {
  const { ui, service, tell } = await startBusy(t)
  const tasks = `/proc/${service.pid}/task`
  const nameOf = (task) => {
    try {
      return readFileSync(`${tasks}/${task}/comm`, 'utf8')
    } catch {
      return 'ended'
    }
  }
  // V8's profiler has a thread of its own, which only Linux shows.
  const untilSampling = (wanted) =>
    process.platform === 'linux' &&
    eventually(() => readdirSync(tasks).some((task) => /ProfEv/.test(nameOf(task))) === wanted)
  const path = '/api/targets/1/profile'
  tell('spin')
  await eventually(async () =>
    (await ui.post(path, { durationMs: 200 })).functions.some(({ name }) => name === 'spin'),
  )
  await untilSampling(false)

  const leaving = new AbortController()
  const request = { method: 'POST', body: '{"durationMs":60000}', signal: leaving.signal }
  const long = fetch(`${ui.origin}${path}?token=${ui.token}`, request).catch(() => {})
  await untilSampling(true)
  if (process.platform === 'linux') t.match(await ui.request('POST', path, {}), { status: 409 })
  leaving.abort()
  await long
  await untilSampling(false)
  await eventually(async () => (await ui.request('POST', path, { durationMs: 1 })).status === 200)
  t.match(await ui.request('POST', path, { durationMs: 0 }), { status: 400, body: { error: /durationMs/ } })
  t.equal((await ui.get('/api/state')).targets[0].status, 'live')
})

t.test("one thread's flags leave the others with all of theirs", async (t) => {
  const { ui, round } = await startBusy(t)
  await ui.post('/api/cards', { query: 'work.js:work', by: 'kind' })
  const path = '/api/targets/1/threads/0/flags'
  await ui.put(path, { flags: ['send'] })
  t.same((await ui.get('/api/state')).targets[0].flags, [{ thread: 0, flags: ['send'] }])
  await round('off')
  await ui.put(path, { flags: null })
  await round('on')
  const { cards } = await ui.until('/api/series', ({ cards }) => cards[0].total.calls >= 3)
  t.same(Object.fromEntries(cards[0].total.values.keys), { worker: 2, on: 1 })
  t.match(await ui.request('PUT', path, { flags: ['sned'] }), { status: 400, body: { error: /sned/ } })
  t.match(await ui.request('PUT', '/api/targets/1/threads/77/flags', { flags: [] }), { status: 404 })
})

t.test('gc is charged by identity, kept when stopped, and started anew', async (t) => {
  const { ui, round } = await startBusy(t)
  t.match(await ui.request('PUT', '/api/gc', { by: 'job.kind' }), { status: 400, body: { field: 'by' } })
  await ui.put('/api/gc', { by: 'message.kind' })
  t.same((await ui.get('/api/state')).gc, { on: true, by: 'message.kind' })
  await round('first')
  await ui.del('/api/gc')
  await round('first')
  const { groups } = await ui.get('/api/gc')
  t.match(
    groups.find(({ key }) => key === 'first'),
    { messages: 2 },
  )
  t.ok(groups.find(({ key }) => key === 'first').totalPasses >= 1)
  const anew = await ui.put('/api/gc', { by: 'message.kind' })
  t.notOk(anew.groups.some(({ key }) => key === 'first'))
})

t.test('messages come paired and in order, with marks, under the level', async (t) => {
  const { ui, service, round } = await startBusy(t)
  await ui.put('/api/messages', { contents: true })
  await round('first')
  await ui.patch('/api/state', { level: 50 })
  await round('second')
  await ui.del('/api/messages')
  await round('unseen')
  const { events, total, actors, originNs } = await ui.get('/api/messages')
  const trip = ['send', 'receive', 'send', 'receive']
  t.same(
    events.map(({ type }) => type),
    ['mark', 'report', ...trip, 'mark', ...trip],
  )
  t.match(events[3], { paired: true, stamp: events[2].stamp, thread: Number, contents: { kind: 'first' } })
  t.ok(events.every(({ atNs, timeNs }) => Math.abs(Number(BigInt(originNs) + BigInt(atNs)) - timeNs) <= 256))
  t.match(actors, [{ pid: service.pid, thread: 0 }])
  t.match(await ui.get('/api/messages?after=9&limit=1'), {
    first: 9,
    total,
    events: { length: 1, 0: events[9] },
  })
  t.equal((await ui.request('GET', '/api/messages?after=x')).status, 400)
})

t.test('the table of messages keeps the latest 250,000', async (t) => {
  const table = new MessageTable(0n)
  for (let n = 0; n < 250_003; n++) table.add({ type: 'mark' }, `{"type":"mark","timeNs":${n}}`)
  const { first, total, events } = table.page(0, 1)
  t.same([first, total, events[0].atNs], [3, 250_003, 3])
  t.same(
    table.page(249_999, 9).events.map(({ atNs }) => atNs),
    [249_999, 250_000, 250_001, 250_002],
  )
})
