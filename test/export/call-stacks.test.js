const assert = require('node:assert/strict')
const fc = require('fast-check')
const t = require('tap')
const { callStacks } = require('../../dist/recording/call-stacks.js')
const { openRecording } = require('../../dist/recording/open.js')
const { CALL, Flag, recording, span, tally } = require('./recordings.js')

function nodesOf(entries, perChunk) {
  const [{ root, overflowed }] = callStacks(openRecording([recording([entries], { perChunk })]))
  const nodes = {}
  const visit = ({ children }, path) => {
    for (const child of children.values()) {
      nodes[[...path, child.frame.name].join(' ')] = [child.selfNs, child.calls + child.ownCalls]
      visit(child, [...path, child.frame.name])
    }
  }
  visit(root, [])
  return { nodes, overflowed }
}

function sumsOf(nodes) {
  const sums = {}
  for (const [path, figures] of Object.entries(nodes)) {
    const name = path.split(' ').at(-1)
    sums[name] = figures.map((figure, index) => figure + (sums[name]?.[index] ?? 0))
  }
  return sums
}

const forest = (weights, costs) =>
  fc.array(
    fc.letrec((tie) => ({
      call: fc.record({
        name: fc.constantFrom('a', 'b', 'c', 'd'),
        weight: fc.constantFrom(...weights),
        cost: fc.constantFrom(...costs),
        gap: fc.integer({ min: 1, max: 50 }),
        callees: fc.oneof({ maxDepth: 4 }, fc.constant([]), fc.array(tie('call'), { maxLength: 3 })),
      }),
    })).call,
    { minLength: 1, maxLength: 4 },
  )

/** Runs the calls, of which those that weigh 0 are sampled out. `paths` is the true tree. */
function play(calls) {
  const entries = []
  const paths = {}
  let now = 0
  const run = ({ name, weight, cost, gap, callees }, path, depth) => {
    const own = path.at(-1) === name ? path : [...path, name]
    const start = ++now
    now += gap
    for (const callee of callees) run(callee, own, depth + 1)
    const [ns, count] = paths[own.join(' ')] ?? [0, 0]
    paths[own.join(' ')] = [ns + gap + callees.length + 1, count + 1]
    const more = { weight, cost, caller: path.at(-1) }
    now++
    entries.push(weight === 0 ? tally(name, { sampledOut: 1 }) : span(name, start, now, depth, more))
  }
  for (const call of calls) run(call, [], 1)
  return { entries, paths }
}

const OPTIONS = { seed: 7, numRuns: 150 }
const chunkSizes = fc.integer({ min: 1, max: 9 })

t.test('with every call timed, the tree is the true one', async (t) => {
  const holds = fc.property(forest([1], [0]), chunkSizes, (calls, perChunk) => {
    const { entries, paths } = play(calls)
    assert.deepEqual(nodesOf(entries, perChunk).nodes, paths)
  })
  t.doesNotThrow(() => fc.assert(holds, OPTIONS))
})

t.test(
  "under sampling, each function's figures are those of the time view, and none is negative",
  async (t) => {
    const holds = fc.property(forest([0, 0, 1, 4], [0, 3]), chunkSizes, (calls, perChunk) => {
      const { entries } = play(calls)
      const expected = {}
      for (const { name } of entries) expected[name] = [0, (expected[name]?.[1] ?? 0) + 1]
      for (const { name, caller, start, end, cost, weight } of entries.filter(({ counts }) => !counts)) {
        expected[name][0] += (end - start - cost) * weight
        if (caller) expected[caller][0] -= (end - start - cost) * weight
      }
      for (const figures of Object.values(expected)) figures[0] = Math.max(0, figures[0])
      const { nodes } = nodesOf(entries, perChunk)
      assert.deepEqual(sumsOf(nodes), expected)
      assert.ok(
        Object.values(nodes)
          .flat()
          .every((figure) => figure >= 0),
      )
    })
    t.doesNotThrow(() => fc.assert(holds, OPTIONS))
  },
)

t.test('a call whose caller has no span is not given to a later call', async (t) => {
  const entries = [
    span('leaf', 10, 20, 2, { caller: 'lost' }),
    tally('lost', { dropped: 1 }),
    span('later', 50, 60, 1),
  ]
  t.same(nodesOf(entries).nodes, { later: [10, 1], lost: [0, 1], 'lost leaf': [10, 1] })
})

t.test('a guarded call is placed where it ran, and only if its guard held', async (t) => {
  const tentative = { flags: Flag.TENTATIVE, caller: 'main' }
  const entries = [
    span('leaf', 12, 15, 3),
    span('guarded', 10, 30, 2, tentative),
    span('guarded', 10, 30, 0, { flags: Flag.TOTAL | Flag.COMPLETES }),
    span('guarded', 10, 27, 0, { flags: Flag.SELF }),
    span('guarded', 40, 45, 2, tentative),
    span('main', 0, 100, 1),
  ]
  t.same(nodesOf(entries).nodes, { main: [75, 1], 'main guarded': [17, 1], 'main guarded leaf': [3, 1] })
})

t.test('open calls hold their callees, timed or not', async (t) => {
  const flags = (CALL & ~Flag.COMPLETES) | Flag.OPEN
  const entries = [
    span('leaf', 10, 20, 3, { caller: 'untimed' }),
    span('untimed', 100, 100, 2, { flags, weight: 0, caller: 'main' }),
    span('main', 0, 100, 1, { flags }),
    tally('untimed', { sampledOut: 1 }),
    tally('main', { open: 1 }),
  ]
  t.same(nodesOf(entries).nodes, { main: [100, 1], 'main untimed': [0, 1], 'main untimed leaf': [10, 1] })
})

t.test('stacks past the bound go under (other), and totals hold', async (t) => {
  const nameAt = (depth) => (depth === 0 ? undefined : ['even', 'odd'][depth % 2])
  const entries = []
  for (let depth = 20_000; depth > 0; depth--)
    entries.push(span(nameAt(depth), depth, 50_000 - depth, depth, { caller: nameAt(depth - 1) }))
  const { nodes, overflowed } = nodesOf(entries, 5000)
  t.ok(overflowed && Object.keys(nodes).length < 1000)
  t.same(sumsOf(nodes), { odd: [20_000, 10_000], even: [29_998, 10_000], '(other)': [0, 0] })
})
