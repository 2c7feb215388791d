const assert = require('node:assert/strict')
const { writeFileSync } = require('node:fs')
const fc = require('fast-check')
const t = require('tap')
const { exportOf } = require('../../dist/recording/export/write.js')
const { openRecording } = require('../../dist/recording/open.js')
const { readPerfetto } = require('./readers.js')
const { CALL, Flag, ORIGIN, event, exported, newPath, recording, span } = require('./recordings.js')

const read = async (...args) => readPerfetto((await exported(args[0], 'perfetto', ...args.slice(1))).file)
const pathOf = (slice) => (slice ? `${pathOf(slice.parent)}/${slice.name}` : '')
const since = (time) => (time === undefined ? 'open' : Number(time - ORIGIN))
const outline = (slices) => slices.map((slice) => [pathOf(slice), since(slice.start), since(slice.end)])
const WHOLE = { flags: Flag.TOTAL | Flag.COMPLETES }

t.test('slices nest on their thread, at exact times, and an open call has no end', async (t) => {
  const open = { flags: (CALL & ~Flag.COMPLETES) | Flag.OPEN }
  const main = [
    span('leaf', 11, 22, 2, { flags: CALL | Flag.ERROR }),
    span('main', 1, 2 ** 40 + 1, 1),
    span('inner', 2 ** 41 + 5, 2 ** 42, 2, open),
    span('outer', 2 ** 41, 2 ** 42, 1, open),
  ]
  const notes = [{ type: 'thread', thread: 1, name: 'resizer' }]
  const { tracks, slices } = await read(recording([main, [span('work', 5, 9, 1)]], { notes }))
  t.same(outline(slices), [
    ['/main', 1, 2 ** 40 + 1],
    ['/work', 5, 9],
    ['/main/leaf', 11, 22],
    ['/outer', 2 ** 41, 'open'],
    ['/outer/inner', 2 ** 41 + 5, 'open'],
  ])
  t.has(slices[2], { args: { threw: true }, location: { text: 'app.js', line: 1 } })
  t.same(tracks[0].process, { pid: 4242, name: 'app 4242' })
  t.has(
    [slices[0].track.thread, slices[1].track.thread],
    [
      { pid: 4242, tid: 4242, name: 'main' },
      { pid: 4242, name: 'resizer (worker 1)' },
    ],
  )
})

t.test('times that disagree by a few nanoseconds never change the nesting', async (t) => {
  const jitter = fc.integer({ min: -3, max: 3 })
  const { call } = fc.letrec((tie) => ({
    call: fc.tuple(
      jitter,
      jitter,
      fc.oneof({ maxDepth: 4 }, fc.constant([]), fc.array(tie('call'), { maxLength: 3 })),
    ),
  }))
  const holds = fc.property(fc.array(call, { minLength: 1, maxLength: 4 }), (calls) => {
    const entries = []
    const expected = []
    let now = 100
    const run = ([early, late, callees], path, depth) => {
      const name = `f${expected.length}`
      const start = now
      expected.push(`${path}/${name}`)
      if (callees.length === 0) now += 30
      for (const callee of callees) run(callee, `${path}/${name}`, depth + 1)
      entries.push(span(name, start + early, now + late, depth))
    }
    for (const one of calls) run(one, '', 1)
    const file = newPath('.pftrace')
    writeFileSync(file, Buffer.concat([...exportOf(openRecording([recording([entries])]), 'perfetto', [])]))
    const { slices } = readPerfetto(file)
    assert.deepEqual(slices.map(pathOf), expected)
    for (const { name, start, end } of slices) {
      const entry = entries.find((one) => one.name === name)
      assert.ok(Math.abs(since(start) - entry.start) <= 12 && Math.abs(since(end) - entry.end) <= 12)
    }
  })
  t.doesNotThrow(() => fc.assert(holds, { seed: 7, numRuns: 150 }))
})

t.test('overlapping async calls and pauses have tracks of their own', async (t) => {
  const pause = { flags: Flag.LATENCY | Flag.COMPLETES, label: { view: 'gc', module: 'pause' } }
  const entries = [
    span('a', 0, 50, 0, WHOLE),
    span('scavenge', 55, 58, 0, pause),
    span('b', 20, 70, 0, WHOLE),
    span('c', 60, 90, 0, WHOLE),
  ]
  const { slices, tracks } = await read(recording([entries]))
  t.same(outline(slices), [
    ['/a', 0, 50],
    ['/b', 20, 70],
    ['/scavenge', 55, 58],
    ['/c', 60, 90],
  ])
  t.same(
    slices.map(({ track }) => track.name),
    ['async calls', 'async calls', 'garbage collection', 'async calls'],
  )
  t.ok(slices.every(({ track }) => track.parent === tracks[1].uuid))
  t.equal(slices[0].track, slices[3].track, 'a track is used again')
})

t.test('arguments go on the slice of their own call, whichever was stamped first', async (t) => {
  const about = { module: 'app.js', name: 'f', line: 1, depth: 0 }
  const call = (time, id, ...args) => event(time, { type: 'call', ...about, call: id, args })
  const rich = [-5, 1.5, 2 ** 53 - 1, true, 'x'.repeat(20_000), { deep: [{ key: 'é' }] }]
  const entries = [
    call(8, 1, ...rich),
    call(22, 2, 'inner'),
    span('g', 24, 26, 3),
    span('f', 20, 30, 2),
    span('f', 10, 40, 1),
    event(41, { type: 'return', ...about, call: 1, durationNs: 33, value: null }),
    call(50, 3, 'no span'),
  ]
  const { slices, instants } = await read(recording([entries], { perChunk: 2 }))
  t.same(
    slices.map(({ args }) => args),
    [{ call: 1, args: rich }, { call: 2, args: ['inner'] }, {}],
  )
  t.has(instants, [
    { name: 'return from f', args: { call: 1, value: 'null' } },
    { name: 'call f', args: { args: ['no span'] } },
  ])
})

t.test('a flow goes from a send to each of its receives, within one host', async (t) => {
  const end = { pid: 4242, thread: 0 }
  const send = (time, stamp, channel) => event(time, { type: 'send', to: end, channel, stamp })
  const receive = (time, stamp, channel) => event(time, { type: 'receive', from: end, channel, stamp })
  const here = recording([
    [
      send(10, 'one', 'worker'),
      send(20, 'all', 'broadcast'),
      event(25, { type: 'mark', label: 'ready', data: 7 }),
    ],
    [receive(8, 'one', 'worker'), receive(30, 'all', 'broadcast')],
    [receive(40, 'all', 'broadcast')],
  ])
  const there = recording([[receive(50, 'all', 'broadcast')]], { host: 'there', via: 'ssh there' })
  const { instants, tracks } = await read([here, there])
  const flows = instants.flatMap((to) =>
    to.flowsIn.map((id) => {
      const from = instants.find(({ flowsOut }) => flowsOut.includes(id))
      return [since(from.start), since(to.start), to.track.thread.name]
    }),
  )
  t.same(flows, [
    [10, 11, 'worker 1'],
    [20, 30, 'worker 1'],
    [20, 40, 'worker 2'],
  ])
  t.has(
    instants.find(({ category }) => category === 'mark'),
    { name: 'ready', args: { data: 7 } },
  )
  const tids = tracks.flatMap(({ thread }) => thread?.tid ?? [])
  t.equal(new Set(tids).size, 4, 'the same pid on two hosts is two processes')
})

t.test('a clock that was set back is told of', async (t) => {
  const { file, stderr } = await exported(
    recording([[span('a', 9e9, 9e9 + 5, 1), span('b', 10, 20, 1)]]),
    'perfetto',
  )
  t.same(readPerfetto(file).slices.map(pathOf), ['/a', '/b'])
  t.match(stderr, /clock was set back/)
})
