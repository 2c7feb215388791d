const fc = require('fast-check')
const t = require('tap')
const { createCollector, readRecording } = require('ringtrace/recording')
const { project } = require('../support/run.js')
const { inProcess } = require('../support/script.js')

const mark = (label, timeNs) => ({ type: 'mark', label: String(label), pid: 1, thread: 0, trace: 0, timeNs })
const labels = (rows) => [...rows].map(({ event }) => event.label)

function filled(options) {
  const collector = createCollector(options)
  for (const [index, label] of [...'abcde'].entries()) collector.add(mark(label, 10 * (index + 1)))
  return collector
}

t.test('rows are by time and then by entry, from any key, either way, within the bound', async (t) => {
  const times = fc.array(fc.nat(300), { maxLength: 1500, size: 'max' })
  const holds = fc.property(
    times,
    fc.integer({ min: 1, max: 2000 }),
    fc.nat(),
    fc.nat(40),
    (list, maxEvents, pick, limit) => {
      const collector = createCollector({ maxEvents })
      const events = list.map((time, index) => mark(index, time))
      for (const event of events) collector.add(event)
      const kept = events
        .sort((a, b) => a.timeNs - b.timeNs)
        .slice(-maxEvents)
        .map(({ label }) => label)
      const rows = [...collector.rows()]
      const at = pick % Math.max(1, rows.length)
      const from = rows[at]?.key
      const pairs = [
        [
          [collector.size, collector.dropped],
          [kept.length, list.length - kept.length],
        ],
        [labels(rows), kept],
        [labels(collector.rows({ from: 'last' })), kept.toReversed()],
        [labels(collector.rows({ from, limit })), kept.slice(at + 1, at + 1 + limit)],
        [
          labels(collector.rows({ from, limit, backwards: true })),
          kept.slice(0, at).reverse().slice(0, limit),
        ],
      ]
      return pairs.every(([found, wanted]) => found.join() === wanted.join())
    },
  )
  t.doesNotThrow(() => fc.assert(holds, { seed: 1, numRuns: 40 }))
})

t.test('nothing lies beyond either end', async (t) => {
  t.same(labels(filled().rows({ from: 'last', backwards: false })), [])
  t.same(labels(filled().rows({ from: 'first', backwards: true })), [])
  t.same(labels(filled().rows({ backwards: true, limit: 2 })), ['e', 'd'])
})

t.test('iteration goes on from its place when the table changes', async (t) => {
  const collector = filled({ maxEvents: 5 })
  const rows = collector.rows()
  const { key } = rows.next().value
  collector.add(mark('new', 25))
  t.same(labels(rows), ['b', 'new', 'c', 'd', 'e'])
  t.same(labels(collector.rows({ from: key, limit: 1 })), ['b'], 'from the key of a dropped event')
})

t.test('an event in the table is a copy, and one that is too large is counted', async (t) => {
  const collector = createCollector()
  const event = mark('kept', 1)
  collector.add(event)
  event.label = 'changed'
  collector.rows().next().value.event.label = 'changed'
  collector.add(mark('x'.repeat(1_000_001), 2))
  t.same([labels(collector.rows()), collector.dropped], [['kept'], 1])
})

t.test('the entry filter drops, changes and moves events', async (t) => {
  const collector = filled({
    filter: (event) => (event.label === 'e' ? { ...event, label: 'E', timeNs: 1 } : event.label !== 'b'),
  })
  collector.setFilter('entry', undefined)
  collector.add(mark('b', 100))
  t.same([labels(collector.rows()), collector.dropped], [['E', 'a', 'c', 'd', 'b'], 0])
})

t.test('a named filter changes a reading, and not the table', async (t) => {
  const collector = filled()
  collector.setFilter('late', (event) => event.timeNs > 20 && { ...event, label: event.label.toUpperCase() })
  t.same(labels(collector.rows({ filter: 'late', limit: 2 })), ['C', 'D'])
  t.same([...collector.filters().keys()], ['late'])
  t.equal(labels(collector.rows()).join(''), 'abcde')
})

t.test('subscribers hear all changes in one order, until they leave', async (t) => {
  const collector = createCollector()
  const heard = []
  collector.subscribe(({ type }) => type === 'events' && collector.setSetting('seen', true))
  const leave = collector.subscribe(({ type, name, value, rows }) =>
    heard.push([type, name ?? labels(rows ?? []), value]),
  )
  collector.add(mark('a', 1))
  collector.setFilter('all', () => true)
  collector.setSetting('level', 40)
  collector.setSetting('seen', undefined)
  collector.setSetting('never set', undefined)
  collector.clear()
  leave()
  collector.clear()
  t.same(heard, [
    ['events', ['a'], undefined],
    ['setting', 'seen', true],
    ['filter', 'all', undefined],
    ['setting', 'level', 40],
    ['setting', 'seen', undefined],
    ['clear', [], undefined],
  ])
  t.same([collector.size, [...collector.settings()]], [0, [['level', 40]]])
})

t.test('a subscriber that throws, or answers for ever, gets a warning', async (t) => {
  const code = `
    const collector = require('ringtrace/recording').createCollector()
    let told = 0
    collector.subscribe(() => { throw new Error('mine') })
    collector.subscribe(() => told++)
    collector.clear()
    console.log(told)
    const looping = require('ringtrace/recording').createCollector()
    looping.subscribe(() => looping.clear())
    looping.clear()`
  const result = await project().node(['-e', code])
  t.match(result, {
    status: 0,
    stdout: '1\n',
    stderr: /subscriber of a collector threw: mine\n.*in answer to one/,
  })
})

t.test('a report is of this thread and this time, with its contents captured', async (t) => {
  const collector = createCollector()
  collector.report({
    level: 40,
    from: 'shop',
    to: 'bank',
    label: 'charge',
    contents: { sum: 5, password: 'hunter2' },
  })
  const [{ event }] = collector.rows()
  t.has(event, {
    type: 'report',
    level: 40,
    from: 'shop',
    to: 'bank',
    pid: process.pid,
    thread: 0,
    contents: { sum: 5 },
  })
  t.notMatch(JSON.stringify(event), 'hunter2')
  t.ok(Math.abs(event.timeNs / 1e6 - Date.now()) < 600_000, 'in nanoseconds since 1970')
})

t.test('a live trace session feeds it calls, messages and marks', async (t) => {
  const types = await inProcess(
    { 'a.js': 'exports.twice = function twice(n) { return 2 * n }' },
    async ({ startSession, mark }) => {
      const collector = require('ringtrace/recording').createCollector()
      const { twice } = require('./a.js')
      const session = startSession()
      session.calls('a.js:twice -> return', collector.add)
      session.messages(collector.add)
      const { port1, port2 } = new MessageChannel()
      twice(2)
      mark('sending')
      port1.postMessage(1)
      await require('node:events').once(port2, 'message')
      port2.close()
      await session.stop()
      return [...collector.rows()].map(({ event }) => event.type)
    },
  )
  t.same(types, ['call', 'return', 'mark', 'send', 'receive'])
})

t.test('import has named exports, and using it starts no tracer', async (t) => {
  const app = project({
    'a.mjs': `
      import { createRequire } from 'node:module'
      import { createCollector, readRecording } from 'ringtrace/recording'
      const collector = createCollector()
      collector.report({ level: 1, from: 'a', to: 'b', label: 'c', contents: [1] })
      collector.save('a.rtrace')
      const loaded = Object.keys(createRequire(import.meta.url).cache)
      const tracer = loaded.filter((path) => /\\.node$|dist.(boot|probe|loader|weave)/.test(path))
      console.log(JSON.stringify([[...readRecording('a.rtrace')].length, loaded.length > 0, tracer]))`,
  })
  t.same(await app.json(['a.mjs']), [1, true, []])
})

t.test('a wrong argument is named', async (t) => {
  const collector = filled()
  const cyclic = mark('a', 1)
  cyclic.data = cyclic
  const report = { level: 1, from: 'a', to: 'b', label: 'c' }
  const cases = [
    [() => createCollector({ maxEvents: 0 }), /maxEvents/],
    [() => createCollector({ max: 1 }), /unknown option "max"/],
    [() => createCollector({ filter: 'x' }), /filter to be a function/],
    [
      () => createCollector({ filter: () => ({ type: 'mark' }) }).add(mark('a', 1)),
      /filter's event has .* pid/,
    ],
    [() => collector.add(null), /event to be an object/],
    [() => collector.add(cyclic), /event to be plain JSON/],
    [() => collector.add({ ...mark('a', 1), type: 'x' }), /wrong type: got "x"/],
    [() => collector.add(mark('a', Number.NaN)), /wrong timeNs: got NaN/],
    [() => collector.report({ ...report, level: 101 }), /level/],
    [() => collector.report({ ...report, to: '' }), /to to be a non-empty string/],
    [() => collector.rows({ from: 'middle' }), /from to be/],
    [() => collector.rows({ limit: -1 }), /limit/],
    [() => collector.rows({ backwards: 1 }), /backwards/],
    [() => collector.rows({ filter: 'none' }), /filter to be a name/],
    [() => collector.setSetting(1, 1), /name/],
    [() => collector.subscribe(), /subscriber/],
    [() => collector.save(), /path/],
    [() => collector.save('x', { append: true, overwrite: true }), /not both/],
    [() => collector.save('x', { format: {} }), /format .* write/],
    [() => collector.load('x', { format: null }), /format .* read/],
    [() => collector.load([]), /paths/],
    [() => readRecording(7), /paths/],
    [() => readRecording('x', { kinds: ['call'] }), /kinds .* got "call"/],
    [() => readRecording('x', { fromNs: '1s' }), /fromNs/],
    [() => readRecording('no-such-recording'), /cannot read no-such-recording/],
  ]
  for (const [use, message] of cases) t.throws(use, message, String(message))
  t.equal(collector.size, 5)
})
