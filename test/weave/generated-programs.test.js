const assert = require('node:assert/strict')
const fc = require('fast-check')
const t = require('tap')
const { unweave } = require('../../dist/weave/unweave')
const { weave } = require('../../dist/weave/weave')
const { program } = require('../support/programs')
const { load } = require('./recorder')

const settings = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 200) }

async function run(source, mode) {
  const output = []
  const log = (line) =>
    output.push(line.startsWith('tick') ? `${line}, ${loaded.running.size} running` : line)
  const loaded = load(source, mode, { console: { log } })
  loaded.start()
  await new Promise(setImmediate)
  return { ...loaded, output }
}

t.test('a woven program does the same things in the same order, and each entry has one exit', async (t) => {
  const property = fc.asyncProperty(program, async (source) => {
    const { output } = await run(source, 'unwoven')
    assert.deepEqual((await run(source, 'dormant')).output, output)
    const armed = await run(source, 'armed')
    assert.deepEqual(armed.output, output)
    assert.equal(armed.running.size, 0)
    for (const { name, info, exits } of armed.calls) {
      // A generator may be left unfinished.
      const least = info.kind === 'plain' || info.kind === 'async' ? 1 : 0
      assert.ok(exits.length >= least && exits.length <= 1, `${name} has ${exits.length} exits`)
    }
  })
  await t.resolves(fc.assert(property, settings))
})

t.test('unweaving takes back every edit of a function', async (t) => {
  const property = fc.property(program, (source) => {
    const original = `function whole() {${source}}`
    const { code } = weave(original, { format: 'commonjs' })
    assert.equal(unweave(code.slice(code.indexOf('function whole'))), original)
    assert.equal(code.split('\n').length, original.split('\n').length)
  })
  t.doesNotThrow(() => fc.assert(property, settings))
})
