const { join } = require('node:path')
const fc = require('fast-check')
const t = require('tap')
const { require: requireSource } = require('tsx/cjs/api')
const { ROOT } = require('../support/run.js')

// The page is built only as one bundle, so this reads the source.
const { latencyRows, valueRows } = requireSource(join(ROOT, 'lib/ui/page/functions/heat-rows.ts'), __filename)

const cells = (place) => fc.array(fc.tuple(place, fc.integer({ min: 1, max: 1e6 })), { maxLength: 15 })
const point = fc.record({
  heat: cells(fc.nat(90)),
  values: fc.record({
    numbers: cells(fc.oneof(fc.nat(30), fc.double({ noNaN: true, noDefaultInfinity: true }))),
    keys: cells(fc.option(fc.string({ maxLength: 2 }))),
  }),
})
const sum = (numbers = []) => numbers.reduce((total, number) => total + number, 0)

for (const [rowsOf, cellsOf] of [
  [latencyRows, ({ heat }) => heat],
  [valueRows, ({ values }) => [...values.numbers, ...values.keys]],
]) {
  t.test(`${rowsOf.name} puts every call in a row that has a name`, async (t) => {
    const keepsEveryCall = (points) => {
      const { names, columns } = rowsOf(points)
      return points.every(
        (each, at) =>
          sum(columns[at]?.slice(0, names.length)) === sum(cellsOf(each).map(([, calls]) => calls)),
      )
    }
    t.doesNotThrow(() =>
      fc.assert(fc.property(fc.array(point, { maxLength: 5 }), keepsEveryCall), { seed: 8 }),
    )
  })
}
