const fc = require('fast-check')
const t = require('tap')
const { numberBins } = require('../../dist/views/text/number-bins.js')
const { project } = require('../support/run.js')

const app = project({
  'app.js': `function small(n) {}
for (const n of [-2, 0, 0, 3, 3, 3]) small(n)
function spread(n) { return n / 8 }
for (let n = -100; n <= 300; n++) spread(n)
function mixed(item) {}
for (const kind of ['a', 'a', 'a', 'null', 'null', null, 7, 'rare\\x1b']) mixed({ kind })
mixed(undefined)
function many(id) {}
for (let i = 0; i < 1500; i++) many('id' + i)
function handle(method) { if (method === 'PUT') throw new Error('no') }
for (const method of ['GET', 'GET', 'GET', 'PUT']) try { handle(method) } catch {}`,
})
const APP = ['--', 'node', 'app.js']
const entryOf = async (...args) => (await app.report([...args, ...APP])).functions[0]
const linesOf = async (...args) =>
  (await app.cli([...args, '--width', '3', ...APP])).stdout.split('\n').slice(2)

t.test('small whole numbers are shown as themselves', async (t) => {
  t.same((await linesOf('values', '*:small', '--by', 'n')).slice(0, 8), [
    'small  app.js:1  by n',
    '  6 calls',
    '  min   mean     sd  p50  p95  p99  max',
    '   -2  1.167  1.951    0    3    3    3',
    '',
    '  -2  1  16.7%  █',
    '   0  2  33.3%  ██',
    '   3  3  50.0%  ███',
  ])
})

t.test('negative and fractional results get figures and even steps', async (t) => {
  const args = ['values', '*:spread', '--by', '$return', '--quantile', 'p10']
  const { numbers, values } = await entryOf(...args)
  t.has(numbers, { calls: 401, min: -12.5, mean: 12.5, max: 37.5 })
  t.ok(Math.abs(numbers.quantiles[0].value / -7.5 - 1) < 0.016)
  t.same(values, [])
  const steps = (await linesOf(...args)).flatMap((line) => /^ +(\S+) +to /.exec(line)?.[1] ?? [])
  t.same(steps.map(Number), [-15, -10, -5, 0, 5, 10, 15, 20, 25, 30, 35])
})

t.test('other values are listed by their calls, and every call is accounted for', async (t) => {
  const args = ['values', '*:mixed', '--by', 'item.kind']
  t.has(await entryOf(...args, '--top-values', '2'), {
    calls: 9,
    numbers: { calls: 1, min: 7 },
    values: [
      { key: 'a', keyKind: 'string', calls: 3 },
      { key: 'null', keyKind: 'string', calls: 2 },
    ],
    other: 2,
    failed: 1,
  })
  const keys = (await linesOf(...args)).flatMap((line) => /^ {2}(\S+) +\d +[\d.]+%/.exec(line)?.[1] ?? [])
  t.same(keys, ['7', "'a'", "'null'", 'null', "'rare\\x1b'", '(failed)'])
})

t.test('keys past the cap go to other', async (t) => {
  const shown = await entryOf('values', '*:many', '--by', 'id')
  t.same([shown.values.length, shown.other], [20, 1480])
  const kept = await entryOf('values', '*:many', '--by', 'id', '--top-values', '5000')
  t.same([kept.values.length, kept.other], [1000, 500])
  const { keys } = await entryOf('latency', '*:many', '--by', 'id')
  t.has([keys.length, keys.at(-1)], [101, { key: null, keyKind: 'other', calls: 1400, timed: 1400 }])
})

t.test('latency --by has a histogram for each key, and the function is their sum', async (t) => {
  const args = ['latency', '*:handle', '--by', 'method']
  const report = await app.report([...args, ...APP])
  const [entry] = report.functions
  t.has(report, { total: 4, called: 1, functions: [{ by: 'method', calls: 4, timed: 4, errors: 1 }] })
  t.has(entry.keys, [
    { key: 'GET', calls: 3, errors: 0 },
    { key: 'PUT', calls: 1, errors: 1 },
  ])
  t.equal(entry.maxNs, Math.max(...entry.keys.map(({ maxNs }) => maxNs)))
  t.match(
    (await linesOf(...args)).join('\n'),
    /'GET' {2}3 calls, 0 errors\n.*█.*'PUT' {2}1 call, 1 error\n.*█/s,
  )
})

t.test('any numbers fit in a few rows, each in its own', async (t) => {
  const finite = fc.double({ noNaN: true, noDefaultInfinity: true })
  const lists = [
    finite,
    fc.integer(),
    fc.integer({ min: -200, max: 200 }),
    fc.double({ min: 0, max: 1, noNaN: true }),
  ]
  const fits = fc.property(
    fc.oneof(...lists.map((one) => fc.array(one, { minLength: 1, maxLength: 60, size: 'max' }))),
    (list) => {
      const sorted = [...new Set(list)].sort((a, b) => a - b)
      const bins = numberBins({
        min: sorted[0],
        max: sorted.at(-1),
        mean: sorted.reduce((sum, value) => sum + value / sorted.length, 0),
        buckets: sorted.map((value) => ({ value, calls: 1 })),
      })
      const within = ({ from, below }) => sorted.filter((n) => n === from || (n > from && n < below)).length
      const all = bins.reduce((sum, { calls }) => sum + calls, 0)
      return bins.length <= 32 && all === sorted.length && bins.every((bin) => bin.calls === within(bin))
    },
  )
  t.doesNotThrow(() => fc.assert(fits, { seed: 1, numRuns: 500 }))
})

t.test('whole numbers up to 1,024 in size each get a row of their own', async (t) => {
  const code =
    'function reply(status) {}; for (const status of [-1024, -1023, 200, 201, 503, 1023, 1024]) reply(status)'
  const { stdout } = await project().cli(['values', '*:reply', '--by', 'status', '-e', code])
  const rows = [...stdout.matchAll(/^ +(\S+) +1 +14\.3%/gm)].map(([, number]) => number)
  t.same(rows, ['-1,024', '-1,023', '200', '201', '503', '1,023', '1,024'])
})
