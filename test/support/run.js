// Real processes in temporary projects, run against the built package.
const { spawn } = require('node:child_process')
const { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } = require('node:fs')
const { tmpdir } = require('node:os')
const { delimiter, dirname, join } = require('node:path')

const ROOT = join(__dirname, '..', '..')
const CLI = join(ROOT, 'dist', 'cli', 'main.js')
/** A hung process fails its test, instead of outliving it. */
const DEADLINE_MS = 120_000

// Its real path, because that is what Node calls the modules under it.
const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'rt-')))
const running = new Set()
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL')
  rmSync(scratch, { recursive: true, force: true })
})

/** Nothing of tap's or the developer's reaches the process, and `node` is the Node that runs the test. */
function cleanEnv(extra = {}) {
  // RINGTRACE_PREBUILD names the binary under test.
  const foreign = /^(NODE_|_?TAP|RINGTRACE_(?!PREBUILD$)|OTEL_|NO_COLOR$|FORCE_COLOR$)/
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !foreign.test(name))),
    PATH: `${dirname(process.execPath)}${delimiter}${process.env.PATH}`,
    RINGTRACE_CACHE: join(scratch, 'cache'),
    // So that a test sees no process but its own.
    RINGTRACE_DIR: join(scratch, 'control'),
    ...extra,
  }
}

/**
 * Starts a process. `done` gives { status, signal, stdout, stderr }, and `printed(pattern)` waits for
 * its standard output to match. Options are spawn's, with `env` added to a clean one, and `input`.
 */
function start(file, args, { env, input = '', ...options } = {}) {
  const child = spawn(file, args, {
    timeout: DEADLINE_MS,
    killSignal: 'SIGKILL',
    ...options,
    env: cleanEnv(env),
  })
  const output = { stdout: '', stderr: '' }
  running.add(child)
  for (const stream of ['stdout', 'stderr']) {
    child[stream]?.setEncoding('utf8').on('data', (text) => {
      output[stream] += text
    })
  }
  // A process may end without reading its input; `input: null` leaves that open.
  child.stdin?.on('error', () => {})
  if (input !== null) child.stdin?.end(input)
  const done = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (status, signal) => {
      running.delete(child)
      resolve({ status, signal, ...output })
    })
  })
  const printed = (pattern) =>
    new Promise((resolve, reject) => {
      const check = () => {
        const match = pattern.exec(output.stdout)
        if (!match) return
        child.stdout.off('data', check)
        resolve(match)
      }
      child.stdout.on('data', check)
      check()
      done.then((result) => reject(new Error(`never printed ${pattern}: ${JSON.stringify(result)}`)), reject)
    })
  return { child, done, printed }
}

/** The JSON on the last line of a successful run's output. */
function lastJson(result) {
  if (result.status !== 0) throw new Error(`the run failed: ${JSON.stringify(result)}`)
  return JSON.parse(result.stdout.trimEnd().split('\n').at(-1))
}

/** A folder of these files ({ 'src/a.js': text }), in which `ringtrace` can be required and imported. */
function project(files = {}) {
  const dir = mkdtempSync(join(scratch, 'p-'))
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true })
    writeFileSync(join(dir, name), text)
  }
  mkdirSync(join(dir, 'node_modules'), { recursive: true })
  symlinkSync(ROOT, join(dir, 'node_modules', 'ringtrace'), 'junction')

  const startNode = (args, options) => start(process.execPath, args, { cwd: dir, ...options })
  const startCli = (args, options) => startNode([CLI, ...args], options)
  const node = (args, options) => startNode(args, options).done
  const cli = (args, options) => startCli(args, options).done
  return {
    dir,
    startNode,
    startCli,
    /** `node ...args` and `ringtrace ...args`, each to its end. */
    node,
    cli,
    /** What a script printed last, as JSON. */
    json: async (args, options) => lastJson(await node(args, options)),
    /** The report of `ringtrace VIEW --json ...args`. */
    report: async ([view, ...args], options) => lastJson(await cli([view, '--json', ...args], options)),
  }
}

module.exports = { CLI, ROOT, cleanEnv, lastJson, project, start }
