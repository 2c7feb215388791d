const { join } = require('node:path')
const t = require('tap')
const { readRecording } = require('ringtrace/recording')
const { openRecording } = require('../../dist/recording/open.js')
const { timeline } = require('../../dist/recording/timeline.js')
const { PROGRAM, recordShop } = require('../support/recorded-shop.js')
const { project } = require('../support/run.js')

const eventsOf = (path, options) => [...readRecording(path, options)].map(({ event }) => event)
const without = (fields) => (event) =>
  Object.fromEntries(Object.entries(event).filter(([key]) => !fields.includes(key)))

const recorded = recordShop('--meta', 'build=42')

t.test('spans give the calls that the live view shows, without their values', async (t) => {
  const { app, folder } = await recorded
  const { stdout } = await app.cli([
    'calls',
    'work.js:* -> exception',
    '--json',
    '--limit',
    '1000',
    ...PROGRAM,
  ])
  const live = stdout.trimEnd().split('\n').map(JSON.parse)
  const made = eventsOf(folder, { kinds: ['calls'] })
  const lasting = without(['args', 'value', 'error', 'pid', 'trace', 'timeNs', 'durationNs', 'gcNs'])
  t.equal(made.length, 60)
  t.same(made.map(lasting), live.map(lasting))
  const fields = (events) =>
    events.map((event) => Object.keys(without(['args', 'value', 'error', 'gcNs'])(event)))
  t.same(fields(made), fields(live))
})

t.test('recorded calls take the place of spans, and have their arguments', async (t) => {
  const { folder } = await recordShop('--args')
  const calls = eventsOf(folder).filter(({ type }) => type === 'call')
  t.equal(calls.length, 30)
  t.same(
    calls.filter(({ name }) => name === 'nested').map(({ args }) => args),
    [[2], [1], [0]],
  )
})

t.test('messages of threads and processes are paired, in order of time', async (t) => {
  const rows = [...readRecording((await recorded).folder)]
  t.ok(rows.every((row, index) => index === 0 || rows[index - 1].exactTimeNs <= row.exactTimeNs))
  const receives = rows.filter(({ event }) => event.type === 'receive')
  t.same(
    receives.map(({ event }) => event.channel),
    ['worker', 'worker', 'ipc', 'ipc'],
  )
  for (const row of receives) {
    const send = rows.slice(0, rows.indexOf(row)).find(({ event }) => event.stamp === row.event.stamp)
    const { pid, thread } = send.event
    t.has(row.event, {
      paired: true,
      from: { pid, thread },
      queueNs: Number(row.exactTimeNs - send.exactTimeNs),
    })
  }
})

t.test('a pause has its kind and the sizes of the heap, and comes where it happened', async (t) => {
  const events = eventsOf((await recorded).folder)
  const between = events.slice(
    events.findIndex(({ label }) => label === 'worked'),
    events.findIndex(({ type }) => type === 'spawn'),
  )
  const pause = between.find(({ kind }) => kind === 'mark-compact')
  t.has(pause, { type: 'gc', thread: 0 })
  t.ok(
    pause.durationNs > 0 && pause.heapBefore > pause.heapAfter && pause.heapAfter > 1e6,
    JSON.stringify(pause),
  )
})

t.test('processes have their metadata', async (t) => {
  const reader = readRecording((await recorded).folder)
  t.equal(reader.processes.length, 2)
  t.has(reader.processes[0], {
    node: process.version,
    queries: ['work.js'],
    metadata: { build: '42' },
    end: 'exit',
  })
  t.same(
    reader.processes[0].threads.map(({ thread }) => thread),
    [0, 1],
  )
  t.ok(
    [...reader].every(
      ({ event, process }) => reader.processes.includes(process) && process.pid === event.pid,
    ),
  )
  t.same(reader.warnings(), [])
})

t.test('kinds and times choose events, and change none', async (t) => {
  const { folder } = await recorded
  const all = [...readRecording(folder)]
  const types = { messages: ['send', 'receive', 'spawn', 'exit'], marks: ['mark', 'report'], gc: ['gc'] }
  for (const [kind, names] of Object.entries(types))
    t.same(
      [...readRecording(folder, { kinds: [kind] })],
      all.filter(({ event }) => names.includes(event.type)),
      kind,
    )
  const first = all.findIndex(({ event }) => event.type === 'receive')
  const span = { fromNs: all[first].exactTimeNs, toNs: all.at(-1).exactTimeNs }
  t.same(
    [...readRecording(folder, span)],
    all.slice(first, -1),
    'a receive is paired with a send before the span',
  )
})

t.test('a JSON line is its event, with every digit of its time', async (t) => {
  const recording = openRecording([(await recorded).folder])
  const entries = [...timeline(recording)]
  t.same(
    entries.map((entry) => JSON.parse(entry.json())),
    entries.map(({ event }) => event),
  )
  t.same(
    entries.map((entry) => /"timeNs":(\d+)}$/.exec(entry.json())[1]),
    entries.map(({ atNs }) => String(recording.originNs + BigInt(atNs))),
  )
})

t.test('depth counts only the functions that were chosen', async (t) => {
  const recording = openRecording([(await recorded).folder])
  const entries = [...timeline(recording, { kinds: ['calls'], label: ({ name }) => name === 'nested' })]
  t.same(
    entries.map(({ event }) => `${event.type} ${event.depth}`),
    ['call 0', 'call 1', 'call 2', 'return 2', 'return 1', 'return 0'],
  )
})

t.test('calls that a death cut short are open', async (t) => {
  const app = project({
    'app.js': `
      function done() {}
      function inner() { done(); process.kill(process.pid, 'SIGKILL') }
      function outer() { inner() }
      outer()`,
  })
  await app.cli(['record', '--out', 'rec', '--', 'node', 'app.js'])
  const reader = readRecording(join(app.dir, 'rec'), { kinds: ['calls'] })
  t.same(
    [...reader].map(({ event }) => [event.type, event.name, event.depth, event.open]),
    [
      ['call', 'outer', 0, true],
      ['call', 'inner', 1, true],
      ['call', 'done', 2, undefined],
      ['return', 'done', 2, undefined],
    ],
  )
  t.match(reader.warnings(), [/died/])
})
