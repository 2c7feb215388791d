// Prometheus's own checker, and a reader of its text format for the tests.
const { spawnSync } = require('node:child_process')

const isInstalled = spawnSync('promtool', ['--version']).status === 0

/** Options for a test that needs it. Under CI, such a test runs regardless, and fails. */
const needsPromtool = { skip: !isInstalled && process.env.CI !== 'true' && 'needs promtool, from prometheus' }

function checkWithPromtool(t, text) {
  const { status, stdout, stderr } = spawnSync('promtool', ['check', 'metrics'], {
    input: text,
    encoding: 'utf8',
  })
  t.same({ status, said: stdout + stderr }, { status: 0, said: '' }, 'promtool accepts it')
}

/** Each sample as `{ id, name, value, labels }`. */
function samplesOf(text) {
  const lines = text.split('\n').filter((line) => line !== '' && !line.startsWith('#'))
  return lines.map((line) => {
    const [, id, name, pairs, value] = /^((\w+)\{(.*)\}) (\S+)$/s.exec(line)
    const labels = [...pairs.matchAll(/(\w+)="((?:[^"\\]|\\.)*)"/g)].map(([, label, escaped]) => [
      label,
      escaped.replace(/\\(.)/g, (_, letter) => (letter === 'n' ? '\n' : letter)),
    ])
    return { id, name, value: Number(value), labels: Object.fromEntries(labels) }
  })
}

/** The sum of the series of `ringtrace_NAME` that have these labels. */
const sumOf = (text, name, labels = {}) =>
  samplesOf(text)
    .filter((sample) => sample.name === `ringtrace_${name}`)
    .filter((sample) => Object.entries(labels).every(([label, value]) => sample.labels[label] === value))
    .reduce((sum, { value }) => sum + value, 0)

/** What promtool does not check: series are unique, and buckets rise to the count. */
function faultsOf(text) {
  const values = new Map()
  const faults = []
  let last = 0
  for (const { id, value } of samplesOf(text)) {
    if (values.has(id)) faults.push(`${id} comes twice`)
    values.set(id, value)
    if (/^\w+_bucket/.test(id) && value < last) faults.push(`${id} falls`)
    if (/^\w+_count\{/.test(id) && value !== last) faults.push(`${id} is not its last bucket`)
    if (!/^\w+_sum/.test(id)) last = /^\w+_bucket/.test(id) ? value : 0
  }
  return faults
}

module.exports = { checkWithPromtool, faultsOf, needsPromtool, samplesOf, sumOf }
