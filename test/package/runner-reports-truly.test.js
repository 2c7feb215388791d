const { spawnSync } = require('node:child_process')
const fs = require('node:fs')
const path = require('node:path')
const t = require('tap')
const { checkout, temporaryFolder } = require('./projects.js')

function runTestFile(t, body, { reruns = 0, lines = 1 } = {}) {
  const file = path.join(temporaryFolder(t), 'a.test.js')
  fs.writeFileSync(file, `const t = require(${JSON.stringify(require.resolve('tap'))})\n${body}`)
  const { status, stdout } = spawnSync(process.execPath, [path.join(checkout, 'scripts/test.js'), file], {
    encoding: 'utf8',
    env: { ...process.env, TEST_RERUNS: String(reruns) },
  })
  return [
    status,
    ...stdout
      .replace(/ .*a\.test\.js/g, ' FILE')
      .trimEnd()
      .split('\n')
      .slice(-lines),
  ]
}

const CASES = {
  'nested assertions': ["t.test('a', async (t) => { t.pass(); t.pass() })", 0, '2 passed, 0 failed'],
  'a failure': ["t.test('a', async (t) => { t.pass(); t.fail() })", 1, '1 passed, 1 failed'],
  'a skip': ["t.pass(); t.test('a', { skip: true }, () => {})", 0, '1 passed, 0 failed, 1 skipped'],
  'a crash': [
    "t.pass(); process.on('exit', () => process.kill(process.pid, 'SIGKILL'))",
    1,
    '1 passed, 1 failed',
  ],
  'a short plan': ["console.log('1..2\\nok 1')", 1, '1 passed, 1 failed'],
  'no assertion': ['', 1, '0 passed, 1 failed'],
  "a test's child, which gets no loader and no coverage": [
    `const code = '[...process.execArgv.slice(2), process.env.NODE_OPTIONS, process.env.NODE_V8_COVERAGE].join("")'
     t.equal(String(require('node:child_process').execFileSync('node', ['-p', code])), '\\n')`,
    0,
    '1 passed, 0 failed',
  ],
}

for (const [name, [body, ...expected]] of Object.entries(CASES)) {
  t.test(name, async (t) => t.same(runTestFile(t, body), expected))
}

t.test('a file runs again only when asked, and only once, and is named', async (t) => {
  const failing = (times) => `
    const fs = require('node:fs')
    fs.appendFileSync(__filename + '.runs', 'x')
    t.ok(fs.readFileSync(__filename + '.runs').length > ${times})`
  t.same(runTestFile(t, failing(1), { lines: 2 }), [1, 'FAIL FILE', '0 passed, 1 failed'])
  t.same(runTestFile(t, failing(1), { reruns: 2, lines: 2 }), [0, 'FLAKY FILE', '1 passed, 0 failed'])
  t.same(runTestFile(t, failing(2), { reruns: 2, lines: 2 }), [1, 'FAIL FILE', '0 passed, 1 failed'])
})
