// Runs a function of a test in a process of its own, with `ringtrace/spans` and a function reporter.
const { lastJson, project } = require('./run.js')

/** This runs in that process. */
function kitOf(spans) {
  const got = []
  const keep = (batch) => got.push(...batch)
  const turn = () => new Promise((resolve) => setImmediate(resolve))
  return {
    ...spans,
    got,
    keep,
    turn,
    turnOn: (options) => spans.configure({ service: 'shop', reporters: [keep], ...options }),
    async until(check) {
      while (!check()) await new Promise((resolve) => setTimeout(resolve, 5))
    },
    async print(main, input) {
      const result = await main(this, input)
      await turn()
      const text = (_, value) => (typeof value === 'bigint' ? `${value}n` : value)
      console.log(JSON.stringify({ result, got }, text))
    },
  }
}

const HEADS = {
  cjs: `const spans = require('ringtrace/spans')`,
  mjs: `import * as spans from 'ringtrace/spans'
    import { createRequire } from 'node:module'
    const require = createRequire(import.meta.url)`,
}

/**
 * `main` is copied as text, and gets the exports, the kit above and `input`. This gives its `result`, what was
 * reported as `got` and as `named`, and `stderr`. A BigInt comes back as text that ends in n.
 */
async function withSpans(main, { format = 'cjs', files, input, flags = [] } = {}) {
  const script = `${HEADS[format]};(${kitOf})(spans).print(${main}, ${JSON.stringify(input)})`
  const run = await project({ ...files, [`main.${format}`]: script }).node([...flags, `main.${format}`])
  const { result, got } = lastJson(run)
  const named = Object.fromEntries(got.map((item) => [item.name ?? item.message, item]))
  return { result, got, named, stderr: run.stderr }
}

/** The name of each span's parent, by its own. */
const parentsOf = (spans) =>
  Object.fromEntries(
    spans.map(({ name, parentId }) => [
      name,
      parentId === undefined ? null : (spans.find(({ spanId }) => spanId === parentId)?.name ?? parentId),
    ]),
  )

module.exports = { parentsOf, withSpans }
