// Every release must read these as the first did. Add samples for a new version; never change or remake these.
const { createHash } = require('node:crypto')
const t = require('tap')
const { Flag } = require('../../dist/recording/format.js')
const { openRecording } = require('../../dist/recording/open.js')
const { contentsOf, unpackSample } = require('../support/recorded.js')
const { project } = require('../support/run.js')

function read(name) {
  const { dir } = project()
  unpackSample(name, dir)
  const { originNs, processes, warnings } = contentsOf(openRecording([dir]))
  const [{ about, notes, startNs, endNs, threads }] = processes
  const everything = JSON.stringify([originNs, about, notes, startNs, endNs, threads])
  return { ...processes[0], warnings, digest: createHash('sha256').update(everything).digest('hex') }
}

/** How many calls of each function have this flag. */
function callsWith(flag, { spans }) {
  const counts = {}
  for (const { label, flags } of spans) {
    if (label.view === 'time' && flags & flag) counts[label.name] = (counts[label.name] ?? 0) + 1
  }
  return counts
}
const eventsOf = ({ events }) => events.map(({ fields }) => JSON.parse(`{${fields}}`))
const argumentsOf = (thread) => eventsOf(thread).flatMap(({ args }) => args?.[0] ?? [])

t.test('version 1: a program that ran a worker, and exited from within a call', async (t) => {
  const { about, end, badBytes, warnings, threads, digest } = read('v1/whole')
  t.match(about, { host: 'web1', name: 'app.js', metadata: { release: '1.4.2' } })
  t.same([end, badBytes, warnings], [{ reason: 'exit', status: 3 }, 0, []])
  t.same(callsWith(Flag.COMPLETES, threads[0]), { price: 4, addItem: 4, depthOf: 4, checkout: 1, sweep: 1 })
  t.same(callsWith(Flag.ERROR, threads[0]), { price: 1, addItem: 1 })
  t.same(callsWith(Flag.NESTED, threads[0]), { depthOf: 3 })
  t.same(callsWith(Flag.GC, threads[0]), { sweep: 1 })
  t.same(callsWith(Flag.OPEN, threads[0]), { quit: 1 })
  t.match(threads[0].tallies.at(-1), { label: { name: 'quit' }, open: 1 })
  t.match(threads[0].values.at(-1).label, { view: 'gc', module: 'heapAfter', name: 'mark-compact' })
  t.same([threads[0], threads[1]].map(argumentsOf), [['apple', 'apricot', 'X', 'pear'], ['crème']])
  t.match(eventsOf(threads[1]), [{ type: 'receive' }, { type: 'call' }, { type: 'return', value: 20 }])
  t.equal(digest, '995d57e56f970db5b196027194c82c6c0c1cdad3ad482cd7f9d0dfda0d53fd8b')
})

t.test('version 1: SIGKILL, with calls in a file, in the committed chunk and in the ring', async (t) => {
  const { end, badBytes, threads, digest } = read('v1/crashed')
  t.same([end, badBytes], [{ reason: 'died' }, 0])
  t.same(callsWith(Flag.COMPLETES, threads[0]), {
    price: 1006,
    addItem: 5,
    depthOf: 4,
    checkout: 1,
    sweep: 2,
    fill: 1,
  })
  t.same(callsWith(Flag.ERROR, threads[0]), { price: 2, addItem: 1 })
  t.same(callsWith(Flag.GC, threads[0]), { sweep: 2 })
  t.same(callsWith(Flag.OPEN, threads[0]), { quit: 1 })
  t.match(
    threads[0].tallies.filter(({ label }) => label.view === 'time'),
    { length: 1, 0: { label: { name: 'quit' }, errors: 0, open: 1 } },
  )
  t.same(argumentsOf(threads[0]), ['apple', 'apricot', 'X', 'pear', 'last'])
  t.equal(digest, 'c15a0136dd713b44d5357afcdff52ccb1ab3d363ec7b2a28d07aecd7891271cb')
})
