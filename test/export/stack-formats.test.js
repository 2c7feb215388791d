const { readFileSync } = require('node:fs')
const t = require('tap')
const readers = require('./readers.js')
const { Flag, ORIGIN, app, exported, newPath, recording, span, tally } = require('./recordings.js')

const { annotate, byFunction, needsAnnotate, readFolded, readPprof, readPprofWire, readSpeedscope } = readers
const READERS = { pprof: readPprof, speedscope: readSpeedscope, folded: readFolded }
const STRETCH = { flags: Flag.SELF }

const known = recording([
  [
    span('leaf', 100, 200, 3, { caller: 'walk' }),
    span('walk', 300, 350, 3, { caller: 'walk', flags: Flag.SELF | Flag.COMPLETES }),
    span('walk', 50, 400, 2, { caller: 'main', cost: 10 }),
    span('leaf', 500, 530, 2, { caller: 'main' }),
    span('fetch', 600, 620, 2, { caller: 'main', ...STRETCH }),
    span('main', 0, 1000, 1, { cost: 20 }),
    span('fetch', 2000, 2005, 1, STRETCH),
    span('fetch', 600, 2005, 0, { flags: Flag.TOTAL | Flag.COMPLETES }),
  ],
  [span('leaf', 0, 7, 1)],
])
const STACKS = {
  main: 590,
  'main walk': 190 + 50,
  'main walk leaf': 100,
  'main leaf': 30,
  'main fetch': 20,
  fetch: 5,
  leaf: 7,
}
const byPath = (stacks) => Object.fromEntries(stacks.map(({ path, ns }) => [path.join(' '), ns]))

for (const [format, read] of Object.entries(READERS)) {
  t.test(`${format} has the self time of each stack`, async (t) => {
    const { file, stderr } = await exported(known, format)
    t.same([byPath(read(file)), stderr], [STACKS, ''])
  })
}

t.test('a second decoder reads the same from pprof, with calls and an exact time', async (t) => {
  const { file } = await exported(known, 'pprof')
  const { types, stacks, timeNanos } = readPprofWire(file)
  t.same([types, timeNanos], [['calls/count', 'wall/nanoseconds'], String(ORIGIN)])
  t.same(stacks, readPprof(file))
  t.same(byFunction(stacks, 'count'), { main: 1, walk: 2, leaf: 3, fetch: 1 })
})

t.test(
  'callgrind_annotate shows self time, inclusive time and the calls of each edge',
  needsAnnotate,
  async (t) => {
    const { file } = await exported(known, 'callgrind')
    t.same(annotate(file), {
      total: 992,
      costs: { main: 590, walk: 240, leaf: 137, fetch: 25 },
      calls: {
        '(root) > main': 1,
        '(root) > leaf': 1,
        'main > walk': 1,
        'main > leaf': 1,
        'main > fetch': 1,
        'walk > walk': 1,
        'walk > leaf': 1,
      },
    })
    t.has(annotate(file, '--inclusive=yes').costs, { main: 980, walk: 340, leaf: 137, fetch: 25 })
  },
)

t.test('a function that no query names gives its time to its caller', async (t) => {
  const { file, stderr } = await exported(known, 'folded', 'app.js:main', '*:leaf/0', '*:leaf/3')
  t.same(byPath(readFolded(file)), { main: 850, 'main leaf': 130, leaf: 7 })
  t.equal(stderr, 'ringtrace: no recorded call matches "*:leaf/3"\n')
})

t.test('calls without a span are counted, and the loss is told', async (t) => {
  const lossy = recording([[span('f', 0, 10, 1, { weight: 4 }), tally('f', { sampledOut: 3, dropped: 2 })]])
  const { file, stderr } = await exported(lossy, 'pprof')
  t.same(readPprof(file), [{ path: ['f'], count: 6, ns: 40 }])
  t.match(stderr, /estimates: sampling left out 3 calls\n.*lacks the time of 2 calls/)
})

const ODD = [
  'a\nfn=b',
  'a;b',
  '(1)',
  '(2) x',
  ' lead',
  'say "hi"',
  'bell\x07\x1b[2J',
  'half\ud800',
  '</script>',
  'é😀',
  'n 12',
]
const SHOWN = ODD.with(0, 'a\\x0afn=b').with(6, 'bell\\x07\\x1b[2J').with(7, 'half\\ud800')
const odd = recording([ODD.map((name, index) => span(name, 100 * index, 101 * index + 1, 1))], {
  name: 'x\n;y',
})
const timesOf = (names) => Object.fromEntries(names.map((name, index) => [name, index + 1]))

t.test('odd names stay text', async (t) => {
  const [pprof, speedscope, folded, jsonl, perfetto] = await Promise.all(
    ['pprof', 'speedscope', 'folded', 'jsonl', 'perfetto'].map(
      async (format) => (await exported(odd, format)).file,
    ),
  )
  t.same(byFunction(readPprofWire(pprof).stacks), timesOf(SHOWN))
  t.same(byFunction(readSpeedscope(speedscope)), timesOf(ODD))
  t.notMatch(readFileSync(speedscope, 'utf8'), '<')
  t.same(byFunction(readFolded(folded)), timesOf(SHOWN.with(1, 'a\\x3bb').with(4, '\\x20lead')))
  const events = readFileSync(jsonl, 'utf8').trimEnd().split('\n').map(JSON.parse)
  t.same(
    events.filter(({ type }) => type === 'call').map(({ name }) => name),
    ODD,
  )
  t.same(
    readers.readPerfetto(perfetto).slices.map(({ name }) => name),
    SHOWN,
  )
})

t.test('odd names stay text in callgrind', needsAnnotate, async (t) => {
  t.same(annotate((await exported(odd, 'callgrind')).file).costs, timesOf(SHOWN.with(4, '\\x20lead')))
})

const BUSY = `
  function spin() { const end = Date.now() + 150; let n = 0; while (Date.now() < end) n++; return n }
  function outer() { for (let i = 0; i < 2; i++) spin() }
  outer()`

for (const format of [...Object.keys(READERS), 'callgrind']) {
  t.test(`profile writes ${format}`, format === 'callgrind' ? needsAnnotate : {}, async (t) => {
    const file = newPath('.out')
    const threads = format === 'speedscope' ? ['--per-thread'] : []
    const { status, stdout } = await app.cli([
      'profile',
      '--format',
      format,
      ...threads,
      '--out',
      file,
      '-e',
      BUSY,
    ])
    t.same([status, stdout], [0, ''])
    if (format === 'callgrind') {
      const { total, costs } = annotate(file)
      t.equal(
        Object.values(costs).reduce((sum, ns) => sum + ns),
        total,
      )
      t.ok(annotate(file, '--inclusive=yes').costs.outer > 0)
      return
    }
    const stacks = READERS[format](file)
    t.ok(stacks.some(({ path }) => path.includes('outer')))
    t.ok(
      stacks.every(({ ns }) => ns > 0 && ns % 1e6 === 0),
      'whole samples',
    )
    if (format === 'pprof') t.ok(stacks.every(({ ns, count }) => ns === count * 1e6))
    if (format === 'speedscope') t.match(stacks[0].thread, /^process \d+, main$/)
  })
}
