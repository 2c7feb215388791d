const t = require('tap')
const { SCENARIOS, crash } = require('../support/crash.js')

// For a longer search: CRASH_ROUNDS=40 node test/recording/crash.test.js
const ROUNDS = Number(process.env.CRASH_ROUNDS ?? 1)
const skip = process.platform === 'win32' && 'Windows has no journals'

for (const [index, scenario] of SCENARIOS.entries()) {
  t.test(`every finished call survives ${JSON.stringify(scenario)}`, { skip, timeout: 0 }, async (t) => {
    for (let round = 0; round < ROUNDS; round++) {
      const seed = round * SCENARIOS.length + index
      t.ok((await crash(scenario, seed)) > 0, `seed ${seed}`)
    }
  })
}
