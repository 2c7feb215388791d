// Runs a program untraced and with every function armed, and holds the two runs to the same outcome.
const { readFileSync } = require('node:fs')
const { join } = require('node:path')
const { ROOT } = require('../support/run.js')

const PRELOAD = join(ROOT, 'dist', 'register.js')
let reports = 0

/** The outcome of `ringtrace count ...queries -- node ...args`, and its `calls` by "module:name". */
async function count(app, args, { queries = [], ...options } = {}) {
  const out = join(app.dir, `report-${reports++}.json`)
  const outcome = await app.cli(['count', ...queries, '--json', '--out', out, '--', 'node', ...args], options)
  const calls = {}
  for (const { module, name, calls: times } of JSON.parse(readFileSync(out, 'utf8')).functions) {
    if (times > 0) calls[`${module}:${name}`] = (calls[`${module}:${name}`] ?? 0) + times
  }
  return { outcome, calls }
}

/** Node's notices name the process. */
const withoutPids = (outcome) => ({ ...outcome, stderr: outcome.stderr.replace(/\(node:\d+\)/g, '(node)') })

/** `expected` lists calls that must have been counted, which proves that the code was woven. */
async function sameAsUntraced(t, app, args, expected, { queries, status = 0, ...options } = {}) {
  const [plain, { outcome, calls }] = await Promise.all([
    app.node(args, options),
    count(app, args, { queries, ...options }),
  ])
  t.equal(plain.status, status, 'the untraced status', { stderr: plain.stderr })
  t.strictSame(withoutPids(outcome), withoutPids(plain), 'the same output and status')
  t.has(calls, expected, 'the calls are counted')
  return calls
}

/** Source that defines `name` and calls it `times` times. */
const calling = (name, times) => `function ${name}() {}\nfor (let i = 0; i < ${times}; i++) ${name}()\n`

module.exports = { PRELOAD, calling, count, sameAsUntraced }
