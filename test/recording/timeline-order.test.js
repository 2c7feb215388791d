const fc = require('fast-check')
const t = require('tap')
const { readRecording } = require('ringtrace/recording')
const { Flag } = require('../../dist/recording/format.js')
const { ORIGIN, eventsChunk, makeRecording } = require('../support/made-recording.js')

const WHOLE = Flag.SELF | Flag.TOTAL | Flag.COMPLETES
const tapOf = (id, view = 'time', module = 'a.js', name = `f${id}`) => ({
  id,
  label: { view, module, name, line: 1, column: 0 },
})
const shapeOf = (tap, caller, flags = WHOLE) => ({ tap, caller, flags, weight: 1 })
const timed = (path, options) =>
  [...readRecording(path, options)].map(({ event, exactTimeNs }) => ({
    ...event,
    at: Number(exactTimeNs - ORIGIN),
  }))

const message = (type, pid, peer, stamp, { thread = 0, channel = 'ipc' } = {}) => ({
  type,
  [type === 'send' ? 'to' : 'from']: { pid: peer, thread: 0 },
  channel,
  stamp,
  pid,
  thread,
  trace: 1,
})
const mark = (label, pid = 1) => ({ type: 'mark', label, pid, thread: 0, trace: 1 })

const { tree } = fc.letrec((tie) => ({
  tree: fc.record({
    tap: fc.integer({ min: 1, max: 3 }),
    gap: fc.integer({ min: 1, max: 40 }),
    endsChunk: fc.boolean(),
    error: fc.integer({ min: -100, max: 100 }),
    callees: fc.oneof({ maxDepth: 4 }, fc.constant([]), fc.array(tie('tree'), { maxLength: 3 })),
  }),
}))

/** Plays trees of calls on one thread. With `jitters`, each span is recorded a little off its true time. */
function play(trees, thread, jitters) {
  const expected = []
  const chunks = [[]]
  let now = 1000
  let calls = 0
  const visit = ({ tap, gap, endsChunk, error, callees }, depth, caller) => {
    now += gap
    const [start, call] = [now, ++calls]
    expected.push({ type: 'call', name: `f${tap}`, call, depth, thread, at: start })
    for (const callee of callees) visit(callee, depth + 1, tapOf(tap))
    now += gap
    expected.push({ type: 'return', name: `f${tap}`, call, depth, thread, at: now })
    const span = {
      endNs: now + (jitters ? error : 0),
      durationNs: now - start,
      depth: 2 * depth + 1,
      costNs: 0,
    }
    chunks.at(-1).push([shapeOf(tapOf(tap), caller), span])
    if (endsChunk) chunks.push([])
  }
  for (const one of trees) visit(one, 0, undefined)
  const fill = (spans) => (builder) => {
    for (const [shape, span] of spans) builder.span(shape, span)
  }
  return { expected, chunks: chunks.map(fill) }
}

t.test('calls come as they began, wherever chunks are cut and though times jitter', async (t) => {
  const threads = fc.array(fc.array(tree, { maxLength: 4 }), { minLength: 1, maxLength: 3 })
  let events = 0
  const holds = fc.property(threads, fc.boolean(), (forests, jitters) => {
    const played = forests.map((trees, thread) => play(trees, thread, jitters))
    const read = timed(makeRecording([{ pid: 1, threads: { ...played.map(({ chunks }) => chunks) } }]))
    const lineOf = ({ type, name, call, depth, at }) => [type, name, call, depth, jitters || at].join()
    events += read.length
    return (
      read.every(({ at }, index) => index === 0 || read[index - 1].at <= at) &&
      played.every(
        ({ expected }, thread) =>
          expected.map(lineOf).join(' ') ===
          read
            .filter((event) => event.thread === thread)
            .map(lineOf)
            .join(' '),
      )
    )
  })
  fc.assert(holds, { seed: 1, numRuns: 200 })
  t.ok(events > 2000, `${events} events were checked`)
})

t.test('more early starts than fit in memory are all put in order', async (t) => {
  // So many threads leave each the least room.
  const threads = Object.fromEntries(Array.from({ length: 200 }, (_, thread) => [thread + 1, [() => {}]]))
  const startOf = (index) => (index * 7919) % 3001
  threads[0] = Array.from({ length: 30 }, (_, chunk) => (builder) => {
    for (let index = chunk * 100; index < (chunk + 1) * 100; index++) {
      const endNs = 10_000 + index
      builder.span(shapeOf(tapOf(1)), {
        endNs,
        durationNs: endNs - (startOf(index) >> 1),
        depth: 0,
        costNs: 0,
      })
    }
  })
  const read = timed(makeRecording([{ pid: 1, threads }]))
  const starts = Array.from({ length: 3000 }, (_, index) => startOf(index) >> 1).sort((a, b) => a - b)
  t.same(
    read.map(({ at }) => at),
    [...starts, ...starts.map((_, index) => 10_000 + index)],
  )
})

t.test("a pause has its heap's sizes from the next chunk, and null for one that is lost", async (t) => {
  const [pause, before, after] = ['pause', 'heapBefore', 'heapAfter'].map((measure, index) =>
    shapeOf(tapOf(index + 1, 'gc', measure, 'scavenge'), undefined, Flag.LATENCY | Flag.COMPLETES),
  )
  const first = (builder) => builder.span(pause, { endNs: 30, durationNs: 20, depth: 0, costNs: 0 })
  const second = (builder) => {
    builder.value(before, 900)
    builder.value(after, 400)
    builder.span(pause, { endNs: 90, durationNs: 20, depth: 0, costNs: 0 })
    builder.value(before, 800)
  }
  const read = timed(makeRecording([{ pid: 1, threads: { 0: [first, second] } }]))
  t.same(
    read.map(({ at, heapBefore, heapAfter }) => [at, heapBefore, heapAfter]),
    [
      [10, 900, 400],
      [70, 800, null],
    ],
  )
})

t.test('a clock that is off is corrected from messages', async (t) => {
  for (const skew of [-3600e9, 3600e9]) {
    const parent = eventsChunk([
      [1000, message('send', 1, 2, 'a.1')],
      [1150, mark('between')],
      [1300, message('receive', 1, 2, 'b.1')],
    ])
    const child = eventsChunk([
      [1100 + skew, message('receive', 2, 1, 'a.1')],
      [1200 + skew, message('send', 2, 1, 'b.1')],
    ])
    const path = makeRecording([
      { pid: 1, threads: { 0: [parent] } },
      { pid: 2, threads: { 0: [child] } },
    ])
    t.same(
      timed(path).map(({ type, at, queueNs }) => [type, at, queueNs]),
      [
        ['send', 1000, undefined],
        ['receive', 1100, 100],
        ['mark', 1150, undefined],
        ['send', 1200, undefined],
        ['receive', 1300, 100],
      ],
    )
  }
})

t.test(
  'however clocks drift, each send is before its receive and each process keeps its order',
  async (t) => {
    const step = fc.record({ from: fc.nat(2), to: fc.nat(2), drift: fc.nat(5000) })
    const skews = fc.array(fc.integer({ min: -1e8, max: 1e8 }), { minLength: 3, maxLength: 3 })
    const holds = fc.property(skews, fc.array(step, { maxLength: 30 }), (initial, steps) => {
      const clocks = [...initial]
      const logs = [[], [], []]
      for (const [index, { from, to, drift }] of steps.entries()) {
        clocks[from] += 1 + drift
        logs[from].push([clocks[from], message('send', from + 1, to + 1, `s.${index}`)])
        logs[to].push([++clocks[to], message('receive', to + 1, from + 1, `s.${index}`)])
      }
      const read = timed(
        makeRecording(logs.map((log, index) => ({ pid: index + 1, threads: { 0: [eventsChunk(log)] } }))),
      )
      const names = (events) => events.map(({ type, stamp }) => type + stamp).join()
      const isInOrder = ({ type, stamp, paired, at }, index) =>
        (index === 0 || read[index - 1].at <= at) &&
        (type === 'send' || (paired && read.findIndex((other) => other.stamp === stamp) < index))
      return (
        read.every(isInOrder) &&
        logs.every(
          (log, index) =>
            names(log.map(([, event]) => event)) === names(read.filter(({ pid }) => pid === index + 1)),
        )
      )
    })
    t.doesNotThrow(() => fc.assert(holds, { seed: 1, numRuns: 200 }))
  },
)

t.test("a stamp is not paired with another host's", async (t) => {
  const path = makeRecording([
    { pid: 1, about: { via: 'ssh a' }, threads: { 0: [eventsChunk([[10, message('send', 1, 2, 'a.1')]])] } },
    {
      pid: 2,
      about: { via: 'ssh b' },
      threads: { 0: [eventsChunk([[20, message('receive', 2, 1, 'a.1')]])] },
    },
    {
      pid: 2,
      about: { via: 'ssh a' },
      threads: { 0: [eventsChunk([[30, message('receive', 2, 1, 'a.1')]])] },
    },
  ])
  t.same(
    timed(path).map(({ paired }) => paired),
    [undefined, false, true],
  )
})

t.test('a broadcast is paired with each receive, which names the true sender', async (t) => {
  const at = (time, type, thread) => [
    eventsChunk([[time, message(type, 1, 1, 'c.1', { thread, channel: 'broadcast' })]]),
  ]
  const path = makeRecording([
    { pid: 1, threads: { 1: at(50, 'send', 1), 2: at(40, 'receive', 2), 3: at(70, 'receive', 3) } },
  ])
  t.same(
    timed(path).map(({ thread, from, queueNs }) => [thread, from?.thread, queueNs]),
    [
      [1, undefined, undefined],
      [2, 1, 0],
      [3, 1, 20],
    ],
  )
})

t.test('receives that wait for each other lose no event', async (t) => {
  const side = (thread, takes, gives) => [
    eventsChunk([
      [10, message('receive', 1, 1, takes, { thread })],
      [20, message('send', 1, 1, gives, { thread })],
    ]),
  ]
  const read = timed(
    makeRecording([{ pid: 1, threads: { 0: side(0, 'a.1', 'b.1'), 1: side(1, 'b.1', 'a.1') } }]),
  )
  t.same(
    read.map(({ paired }) => paired),
    [false, undefined, true, undefined],
  )
})

t.test('what is not a well-formed event is skipped and counted, as is loss', async (t) => {
  const sound = JSON.stringify(mark('x')).slice(1, -1)
  const call = {
    type: 'call',
    module: 'a.js',
    name: 'f',
    line: 1,
    call: 1,
    depth: 0,
    pid: 1,
    thread: 0,
    trace: 1,
  }
  const bad = [
    '',
    'not json',
    `${sound}}\n{${sound}`,
    `${sound},\n"a":1`,
    `${sound},"data":${'['.repeat(20_000)}${']'.repeat(20_000)}`,
    { ...mark('x'), type: 'constructor' },
    { ...mark('x'), label: 7 },
    mark('of another process', 2),
    { ...message('receive', 1, 1, 'a.1'), from: null },
    { ...call, depth: 1e9 },
    { ...call, stack: [null] },
  ]
  const tallies = (builder) => {
    const none = { errors: 0, sampledOut: 0, dropped: 0, recursive: 0, open: 0 }
    builder.tally({ ...none, tap: tapOf(1, 'calls'), dropped: 2 })
    builder.tally({ ...none, tap: tapOf(2), sampledOut: 3, dropped: 1 })
  }
  const chunk = eventsChunk([...bad, sound, call].map((event, index) => [index, event]))
  const reader = readRecording(makeRecording([{ pid: 1, threads: { 0: [chunk, tallies] } }]))
  t.same(
    [...reader].map(({ event }) => event.type),
    ['mark', 'call'],
  )
  t.match(reader.warnings(), [/2 events lost/, /4 calls sampled out/, `${bad.length} malformed events`])
})
