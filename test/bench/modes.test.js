const t = require('tap')
const { readFileSync } = require('node:fs')
const { join } = require('node:path')
const { project } = require('../support/run.js')

const app = project({
  'lib/app.js': `exports.main = function main(n) { console.log('noise'); return n * 2 }
    exports.fail = () => { throw new RangeError('no stock') }
    exports.never = () => new Promise(() => {})
    exports.linger = () => { setInterval(() => {}, 1000) }
    exports.big = () => Buffer.alloc(200 * 2 ** 20, 1).length
    exports.slowIfTraced = () => {
      const isTraced = Object.keys(process.env).includes('RINGTRACE_LAUNCH')
      return isTraced ? new Promise((done) => setTimeout(done, 300, 'slow')) : 'quick'
    }`,
  'app.mjs': `import { twice } from './twice.mjs'
    await 0
    export async function main({ n }) { await 0; return twice(n) }`,
  'twice.mjs': 'export const twice = (n) => n * 2',
})

async function bench(args, runs = 1) {
  const { stdout, ...rest } = await app.cli([
    'bench',
    '--json',
    '--warmup',
    '0',
    '--runs',
    `${runs}`,
    ...args,
  ])
  return { ...rest, report: JSON.parse(stdout) }
}
const ratiosOf = ({ modes }) => modes.flatMap(({ processNs }) => processNs?.ratio ?? [])

t.test('modes take turns, and each run is recorded', async (t) => {
  const args = [
    'app.js:main(21)',
    'app.js:main',
    '--dir',
    'lib',
    '--warmup',
    '1',
    '--max-overhead',
    '1000000000%',
  ]
  const { status, report } = await bench(args)
  t.equal(status, 0)
  t.same(
    report.runs.map(({ mode, warmup }) => `${mode}${warmup ? '*' : ''}`),
    ['untraced*', 'dormant*', 'traced*', 'dormant', 'traced', 'untraced'],
  )
  for (const run of report.runs) {
    const isWoven = run.mode !== 'untraced'
    t.has(run, { call: 'app.js:main(21)', outcome: 'success', result: '42', hasTracer: isWoven })
    t.same(
      run.weaves.map(({ file, ns }) => [file, ns > 0]),
      isWoven ? [[join(app.dir, 'lib', 'app.js'), true]] : [],
    )
    t.ok(run.callNs > 0 && run.callNs < run.processNs)
    t.equal(run.tracedCalls, run.mode === 'traced' ? 1 : undefined)
  }
  t.equal(report.modes[2].callNs.ratio.median, report.runs[4].callNs / report.runs[5].callNs)
  t.same([report.maxOverhead.judgement, report.warnings], ['within', []])
})

t.test('an async export of an ES module is awaited, and its imports are traced', async (t) => {
  const { report } = await bench(['twice.mjs', '--call', 'app.mjs:main({ n: 4 })', '--view', 'count'])
  t.match(report.runs, [{ result: '8' }, { result: '8' }, { result: '8', tracedCalls: 1 }])
  t.equal(report.runs[2].weaves.length, 2)
})

t.test("a command's output is its result, and no query means no traced runs", async (t) => {
  const { report } = await bench(['-e', 'const f = () => 7; console.log(await f()); export {}'])
  t.match(report.runs, [
    { mode: 'untraced', result: '7\n', hasTracer: false, callNs: null },
    { mode: 'dormant', result: '7\n', hasTracer: true },
  ])
  t.equal(report.runs.length, 2)
})

t.test("peak memory is the run's own", async (t) => {
  const peakOf = async (call) => (await bench([call, '--baseline-only'])).report.runs[0].peakRssBytes
  const added = (await peakOf('lib/app.js:big()')) - (await peakOf('lib/app.js:main(1)'))
  t.ok(added > 180 * 2 ** 20 && added < 300 * 2 ** 20, `${added}`)
})

t.test('too much overhead fails, and a changed result is pointed out', async (t) => {
  const args = ['lib/app.js:slowIfTraced()', '--runs', '1', '--warmup', '0', '--max-overhead', '5%']
  const { status, stdout, stderr } = await app.cli(['bench', ...args, '--out', 'report.txt'])
  t.same([status, stdout], [1, ''])
  t.match(stderr, /the result differs between modes\n.*quick.*\n.*slow/)
  t.match(
    readFileSync(join(app.dir, 'report.txt'), 'utf8'),
    /too few runs.*5%: exceeded by dormant call time/s,
  )
})

t.test('a query that matches nothing is an error, with no ratio', async (t) => {
  const { status, stderr, report } = await bench(['lib/app.js:main(1)', 'app.js:mian'], 5)
  t.same([status, report.runs.length, ratiosOf(report)], [2, 3, []])
  t.match(stderr, /no function matches "app.js:mian"\n {2}did you mean/)
})

t.test('a failed run ends the bench, with its cause and no ratio', async (t) => {
  for (const [args, cause] of [
    [['lib/app.js:fail()', '--baseline-only'], /RangeError: no stock/],
    [['lib/app.js:never()', '--baseline-only'], /before the call had finished/],
    [['lib/app.js:gone()', '--baseline-only'], /exports no function gone; it exports main/],
    [
      ['-e', 'if (process.env.RINGTRACE_LAUNCH) throw new Error("odd")'],
      /dormant run.*exited with 1: Error: odd/,
    ],
    [['--', '/bin/sh', '-c', ':'], /the tracer was loaded in no process/],
  ]) {
    const { status, stderr, report } = await bench(args, 5)
    t.same([status, report.runs.at(-1).round, ratiosOf(report)], [1, 1, []])
    t.match(stderr, cause)
  }
})

t.test('a call that leaves something running still succeeds, with a warning', async (t) => {
  const { status, stderr } = await bench(['lib/app.js:linger()', '--baseline-only'])
  t.equal(status, 0)
  t.match(stderr, /left something running/)
})
