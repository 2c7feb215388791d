// Runs tap test files, each in a plain Node process. tap's own command cannot be used: it puts a module loader
// into every process that a test starts, and these tests are about what happens when modules load.
//
//   node scripts/test.js [FILE-OR-FOLDER...]
const { spawn } = require('node:child_process')
const { once } = require('node:events')
const os = require('node:os')
const path = require('node:path')
const { Parser } = require('tap-parser')
const { main, root } = require('./command.js')
const { listFiles } = require('./files.js')

/** tap ends a file that takes longer, and names the test that hung. */
const TIMEOUT_SECONDS = Number(process.env.TAP_TIMEOUT ?? 600)
/** A file stuck in a synchronous loop never sees tap's timer, and is killed this much later. */
const GRACE_SECONDS = 10
/** The end of a file's output is kept, up to this many characters, to show if it fails. */
const MAX_OUTPUT = 1_000_000
/** If no more files than this fail, each runs once more, alone. Those that then pass are named as flaky. */
const RERUNS = Number(process.env.TEST_RERUNS ?? 0)

/** @param {string[]} paths */
function findTests(paths) {
  /** @param {string} entry */
  const testsIn = (entry) => {
    const files = listFiles(entry).filter((file) => file.endsWith('.test.js'))
    if (files.length === 0) throw new Error(`no *.test.js file at ${entry}`)
    return files
  }
  if (paths.length > 0) return paths.flatMap(testsIn)
  // These take minutes and need the registry, so they run only when named.
  return testsIn('test').filter((file) => !file.startsWith(path.join('test', 'package') + path.sep))
}

/** @param {string} file */
async function runFile(file) {
  const child = spawn(process.execPath, [path.join(__dirname, 'test-file.js'), path.join(root, file)], {
    cwd: root,
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout: (TIMEOUT_SECONDS + GRACE_SECONDS) * 1000,
    killSignal: 'SIGKILL',
    env: {
      ...process.env,
      TAP_TIMEOUT: String(TIMEOUT_SECONDS),
      // A test that starts `node` gets the version under test.
      PATH: path.dirname(process.execPath) + path.delimiter + process.env.PATH,
    },
  })
  const result = { passed: 0, failed: 0, skipped: 0, output: '' }
  /** @type {Set<string>} */
  const reasonsToSkip = new Set()
  const parser = new Parser()
  parser.on('pass', () => result.passed++)
  parser.on('fail', () => result.failed++)
  parser.on('skip', ({ skip }) => {
    result.skipped++
    if (typeof skip === 'string') reasonsToSkip.add(skip)
  })
  parser.on('todo', () => result.skipped++)
  child.stdout.on('data', (text) => parser.write(text))
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      result.output = (result.output + text).slice(-MAX_OUTPUT)
    })
    // A process that the test left behind would hold the pipe, and so the whole run, open.
    child.on('exit', () => setTimeout(() => stream.destroy(), GRACE_SECONDS * 1000).unref())
  }
  const [status, signal] = await once(child, 'close')
  parser.end()

  let fault
  if (status !== 0) fault = `ended with ${signal ?? `status ${status}`}`
  else if (!parser.ok) fault = 'did not complete its plan'
  else if (result.passed + result.skipped === 0) fault = 'asserted nothing'
  if (fault && result.failed === 0) {
    result.failed = 1
    result.output += `${file} ${fault}\n`
  }
  return { ...result, reasonsToSkip }
}

/** @param {string} file */
async function runAndReport(file) {
  const start = performance.now()
  const { output, reasonsToSkip, ...counts } = await runFile(file)
  const { passed, failed } = counts
  const seconds = ((performance.now() - start) / 1000).toFixed(1)
  console.log(`${failed ? 'FAIL' : 'ok  '} ${file} (${passed}/${passed + failed}, ${seconds} s)`)
  for (const reason of reasonsToSkip) console.log(`     skipped: ${reason}`)
  if (failed) console.log(output.replace(/^ *ok \d+.*\n/gm, '').replace(/^(?=.)/gm, '     '))
  return counts
}

main(async () => {
  const queue = findTests(process.argv.slice(2))
  /** @type {Map<string, { passed: number, failed: number, skipped: number }>} */
  const results = new Map()

  async function work() {
    for (let file = queue.shift(); file; file = queue.shift()) results.set(file, await runAndReport(file))
  }
  await Promise.all(Array.from({ length: os.availableParallelism() }, work))

  const failedFiles = [...results].filter(([, { failed }]) => failed > 0).map(([file]) => file)
  if (failedFiles.length <= RERUNS)
    for (const file of failedFiles) results.set(file, await runAndReport(file))

  console.log()
  for (const file of failedFiles) console.log(`${results.get(file)?.failed ? 'FAIL' : 'FLAKY'} ${file}`)
  /** @param {'passed' | 'failed' | 'skipped'} outcome */
  const total = (outcome) => [...results.values()].reduce((sum, counts) => sum + counts[outcome], 0)
  const skipped = total('skipped') ? `, ${total('skipped')} skipped` : ''
  console.log(`${total('passed')} passed, ${total('failed')} failed${skipped}`)
  if (total('failed') > 0) process.exitCode = 1
})
