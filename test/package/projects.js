// A user's view of the package: clones, tarballs and projects in a temporary folder outside the checkout.
const { spawnSync } = require('node:child_process')
const fs = require('node:fs')
const os = require('node:os')
const path = require('node:path')

const checkout = path.join(__dirname, '..', '..')

const APP = `
function addItem(qty) { return qty * 2 }
let sum = 0
for (let i = 0; i < 1000; i++) sum += addItem(i)
console.log(sum)
`
const APP_OUTPUT = '999000\n'
const APP_CALLS = 1000

/** Compilers that fail, as on a machine that has none. */
const NO_COMPILER = { CC: 'false', CXX: 'false' }

/** A shell's environment: without what `npm run` and git hooks add, which point back at the checkout. */
function shellEnv() {
  const kept = Object.entries(process.env).filter(
    ([name]) =>
      !/^(npm_(package|lifecycle|config_(local_)?prefix)|INIT_CWD$|GIT_(DIR|INDEX_FILE|WORK_TREE)$)/.test(
        name,
      ),
  )
  const folders = process.env.PATH.split(path.delimiter).filter((folder) => !folder.includes('node_modules'))
  return {
    ...Object.fromEntries(kept),
    PATH: folders.join(path.delimiter),
    npm_config_prefer_offline: 'true',
  }
}

/** Runs a command that must succeed, and returns its streams. */
function run(cwd, command, args, env) {
  const result = spawnSync(command, args, { cwd, env: { ...shellEnv(), ...env }, encoding: 'utf8' })
  if (result.status === 0) return result
  throw new Error(`${command} ${args.join(' ')} failed: ${result.error ?? result.stdout + result.stderr}`)
}

function temporaryFolder(t) {
  // The space catches paths that reach a shell or a command line unquoted.
  const folder = fs.mkdtempSync(path.join(fs.realpathSync(os.tmpdir()), 'ringtrace package-'))
  t.teardown(() => fs.rmSync(folder, { recursive: true, force: true }))
  return folder
}

/** A new repository with the checkout's files as they are now, committed or not, and nothing that is ignored. */
function freshClone(t) {
  const clone = temporaryFolder(t)
  const { stdout } = run(checkout, 'git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'])
  for (const file of stdout.split('\0').filter((name) => name && fs.existsSync(path.join(checkout, name)))) {
    fs.cpSync(path.join(checkout, file), path.join(clone, file))
  }
  run(clone, 'git', ['init', '--quiet'])
  run(clone, 'git', ['add', '.'])
  run(clone, 'git', [
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    'commit',
    '--no-gpg-sign',
    '-qm',
    'Copy',
  ])
  return clone
}

/** An empty project with a program to trace. */
function newProject(t, manifest) {
  const project = temporaryFolder(t)
  fs.writeFileSync(path.join(project, 'package.json'), JSON.stringify({ private: true, ...manifest }))
  fs.writeFileSync(path.join(project, 'app.js'), APP)
  return project
}

function ringtrace(project, args) {
  return run(project, path.join(project, 'node_modules', '.bin', 'ringtrace'), args)
}

/** `count` must be exact, and `latency` shows that the native ring is behind it. */
function assertTraces(t, project) {
  for (const [view, field] of [
    ['count', 'calls'],
    ['latency', 'timed'],
  ]) {
    const { stdout, stderr } = ringtrace(project, [
      view,
      '--json',
      '--out',
      `${view}.json`,
      'app.js:addItem',
      '--',
      'node',
      'app.js',
    ])
    const { functions } = JSON.parse(fs.readFileSync(path.join(project, `${view}.json`), 'utf8'))
    t.same(
      { stdout, stderr },
      { stdout: APP_OUTPUT, stderr: '' },
      `${view} leaves the program's output alone`,
    )
    t.same(
      functions.map((row) => [row.name, row[field]]),
      [['addItem', APP_CALLS]],
      `${view} sees every call`,
    )
  }
}

function assertRunsUntraced(t, project) {
  const { stdout, stderr } = ringtrace(project, ['count', '--out', 'count.txt', '--', 'node', 'app.js'])
  t.equal(stdout, APP_OUTPUT, 'the program runs')
  t.equal(stderr.match(/^ringtrace: /gm)?.length, 1, 'one warning', { stderr })
  t.match(stderr, /untraced/)
}

module.exports = {
  assertRunsUntraced,
  assertTraces,
  checkout,
  freshClone,
  NO_COMPILER,
  newProject,
  run,
  temporaryFolder,
}
