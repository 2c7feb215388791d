const { join } = require('node:path')
const fc = require('fast-check')
const t = require('tap')
const { profileReport } = require('../../dist/views/profile.js')
const { profileText } = require('../../dist/views/text/profile.js')
const { PLAIN } = require('../../dist/views/text/style.js')
const { ROOT } = require('../support/run.js')

const ALL = { minShare: 0, top: 1e6 }
const own = (file) => ['f', join(ROOT, 'dist', file)]

/** One sample, of a nanosecond, for each stack of [name, file] pairs, outermost first. */
function reading(stacks, pid = 1) {
  const nodes = [{ name: '(root)', file: '', line: 0, column: 0, parent: -1, samples: 0 }]
  for (const stack of stacks) {
    for (const [at, [name, file = '/app/a.js']] of stack.entries()) {
      const parent = at === 0 ? 0 : nodes.length - 1
      nodes.push({ name, file, line: 1, column: 1, parent, samples: at === stack.length - 1 ? 1 : 0 })
    }
  }
  return { pid, root: '/app', threads: [{ thread: 0, intervalNs: 1, nodes }] }
}

const sum = (items, key) => items.reduce((total, item) => total + item[key], 0)
const anyStacks = fc.array(fc.array(fc.tuple(fc.constantFrom('a', 'b', 'c', '\x1b[2J')), { minLength: 1 }))

t.test('every arrangement accounts for each sample once, however the readings are split', async (t) => {
  const property = fc.property(anyStacks, anyStacks, (first, second) => {
    const stacks = [...first, ...second]
    const report = profileReport([reading(second), reading(first, 2)], ALL)
    const holds = ({ name, selfNs, totalNs }) =>
      selfNs === stacks.filter((stack) => stack.at(-1)[0] === name).length &&
      totalNs === stacks.filter((stack) => stack.flat().includes(name)).length
    const sums = [sum(report.tree, 'totalNs'), sum(report.functions, 'selfNs'), sum(report.stacks, 'selfNs')]
    return (
      [report.busyNs, ...sums].every((ns) => ns === stacks.length) &&
      report.functions.every(holds) &&
      JSON.stringify(report) === JSON.stringify(profileReport([reading(stacks)], ALL)) &&
      ['tree', 'flat', 'stacks'].every((layout) => !profileText(report, PLAIN, layout).includes('\x1b'))
    )
  })
  t.doesNotThrow(() => fc.assert(property, { seed: 5 }))
})

t.test('the tracer is one entry, and the program that it calls is not in it', async (t) => {
  const report = profileReport(
    [
      reading([
        [['a'], own('probe/exit.js')],
        [['b'], ['f', 'file:///srv/node_modules/ringtrace/dist/probe/exit.js'], ['now', 'node:perf_hooks']],
        [['a'], own('probe/wrapper.js'), ['readFileSync', 'node:fs']],
        [['a'], own('loader/commonjs.js'), ['_compile', 'node:internal/x'], ['loaded']],
        [own('loader/commonjs.js'), ['parse', '/app/node_modules/meriyah/index.js']],
        [['a'], ['þi']],
        [['(idle)', '']],
      ]),
    ],
    ALL,
  )
  t.has(report, { samples: 7, busyNs: 4, startupNs: 2, idleNs: 1 })
  t.same(
    report.stacks.map(({ selfNs, frames }) => [selfNs, ...frames.map(({ name }) => name)]),
    [
      [2, '(ringtrace)'],
      [1, 'loaded', 'a'],
      [1, 'readFileSync', 'a'],
    ],
  )
})

t.test('what is pruned is stated', async (t) => {
  const report = profileReport([reading([[['a']], [['a']], [['a']], [['b']]])], { minShare: 0.5 })
  t.same(
    report.tree.map(({ name }) => name),
    ['a'],
  )
  t.match(profileText(report, PLAIN, 'tree'), '25.0% is in smaller entries')
  t.throws(() => profileReport([], { minShare: 2 }), /minShare/)
  t.throws(() => profileReport([], { top: 0 }), /top/)
})

t.test('stacks and threads beyond the bounds are still counted', async (t) => {
  const wide = reading(Array.from({ length: 100_010 }, (_, at) => [[`f${at}`, '']]))
  const deep = reading([Array.from({ length: 20_000 }, (_, at) => [`g${at}`, ''])])
  t.match(profileReport([wide]), {
    busyNs: 100_010,
    functions: [{ name: '(other)', selfNs: 10 }],
    warnings: [/other/],
  })
  t.match(profileReport([deep]), { busyNs: 1, warnings: [/other/] })
  const { threads } = profileReport(
    Array.from({ length: 300 }, (_, pid) => reading([[['a']]], pid)),
    { perThread: true },
  )
  t.equal(threads.length, 257)
  t.has(threads[0], { pid: -1, thread: -1, busyNs: 44 })
})
