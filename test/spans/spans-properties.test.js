const { join } = require('node:path')
const t = require('tap')
const { ROOT } = require('../support/run.js')
const { withSpans } = require('../support/span-script.js')

const input = join(ROOT, 'node_modules', 'fast-check')

t.test('whatever a span is told crosses the wire unchanged', async (t) => {
  const { result } = await withSpans(
    async ({ startSpan, turn }, path) => {
      const fc = require('node:module').createRequire(path)('fast-check')
      const { deepStrictEqual } = require('node:assert')
      const text = fc.string({ unit: fc.nat(0xffff).map((code) => String.fromCharCode(code)), maxLength: 20 })
      const hex = (bits) =>
        fc.bigInt(1n, 2n ** BigInt(bits) - 1n).map((id) => id.toString(16).padStart(bits / 4, '0'))
      const list = fc.array(fc.oneof(text, fc.integer(), fc.boolean(), fc.constant(null)))
      const value = fc.oneof(text, fc.double(), fc.boolean(), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), list)
      const tags = fc.array(fc.tuple(fc.oneof(text, fc.constant('__proto__')), value)).map(Object.fromEntries)
      const told = fc.record({
        name: text,
        kind: fc.constantFrom('internal', 'server', 'client', 'producer', 'consumer'),
        traceId: fc.oneof(hex(64), hex(128)),
        parentId: hex(64),
        debug: fc.boolean(),
        component: fc.option(text, { nil: undefined }),
        tags,
        annotations: fc.array(fc.tuple(text, tags), { maxLength: 3 }),
      })
      let runs = 0
      const arrives = async (given) => {
        const { name, traceId, parentId, annotations, ...options } = given
        const got = []
        const parent = { traceId, spanId: parentId, sampled: true }
        const span = startSpan(name, { ...options, parent, reporters: [(batch) => got.push(...batch)] })
        for (const [label, tags] of annotations) span.annotate(label, tags)
        span.finish()
        await turn()
        const read = { ...got[0], annotations: got[0].annotations.map(({ label, tags }) => [label, tags]) }
        for (const key of Object.keys(given)) deepStrictEqual(read[key], given[key])
        deepStrictEqual(read.spanId, span.spanId)
        runs++
      }
      await fc.assert(fc.asyncProperty(told, arrives), { seed: 9, numRuns: 300 })
      return runs
    },
    { input },
  )
  t.equal(result, 300)
})

t.test(
  'in any order of starts and finishes, each span is reported once, and the oldest trace gives way',
  async (t) => {
    const { result } = await withSpans(
      async ({ turnOn, startSpan, got, turn }, path) => {
        const fc = require('node:module').createRequire(path)('fast-check')
        const { deepStrictEqual } = require('node:assert')
        const MOST = 3
        turnOn({ maxOpenTraces: MOST })
        let evicted = 0
        const holds = async (steps) => {
          const all = []
          const expected = []
          /** The model: each open trace's open spans, oldest first. */
          const open = new Map()
          const end = (entry, timedOut) => {
            if (!open.get(entry.trace)?.delete(entry)) return
            expected.push([entry.name, timedOut])
            if (open.get(entry.trace).size === 0) open.delete(entry.trace)
          }
          const finish = (entry) => {
            entry.span.finish()
            end(entry, false)
          }
          for (const [step, pick] of steps) {
            const other = step === 'root' ? undefined : all[pick % all.length]
            if (step === 'finish' && other) {
              finish(other)
              continue
            }
            const name = `${all.length}`
            const entry = {
              name,
              trace: other?.trace ?? name,
              span: startSpan(name, { parent: other?.span ?? null }),
            }
            if (!open.has(entry.trace) && open.size === MOST)
              for (const old of [...open.values().next().value].reverse()) end(old, ++evicted > 0)
            open.set(entry.trace, (open.get(entry.trace) ?? new Set()).add(entry))
            all.push(entry)
          }
          all.forEach(finish)
          await turn()
          deepStrictEqual(
            got.splice(0).map(({ name, timedOut }) => [name, timedOut]),
            expected,
          )
        }
        const step = fc.tuple(fc.constantFrom('root', 'child', 'finish'), fc.nat(99))
        await fc.assert(fc.asyncProperty(fc.array(step, { maxLength: 60, size: 'max' }), holds), {
          seed: 9,
          numRuns: 300,
        })
        return evicted
      },
      { input },
    )
    t.ok(result > 100, 'the bound was reached')
  },
)
