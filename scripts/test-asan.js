// Runs the tests of how threads and processes end, with the addon built under AddressSanitizer. Needs GCC on
// Linux. It builds into a folder of its own, so the usual binary stays as it is.
const { execFileSync } = require('node:child_process')
const fs = require('node:fs')
const path = require('node:path')
const { main, root, run } = require('./command.js')
const { buildWithCmake, compileTypeScript, installDependencies } = require('./steps.js')

/**
 * Each file, and the names of its tests to run. Those of spans at exit are left out: the wait for them is
 * bounded, and a sanitized process on a busy machine outlasts it.
 */
const TESTS = {
  'test/hazards/teardown.test.js': /./,
  'test/recording/record.test.js': /^a launched program leaves/,
}

const folder = path.join(root, 'build-asan')
const reports = path.join(folder, 'reports')

main(() => {
  installDependencies()
  compileTypeScript()
  buildWithCmake(folder, ['--CDRINGTRACE_SANITIZE=address'])
  fs.rmSync(reports, { recursive: true, force: true })
  fs.mkdirSync(reports)

  const env = {
    // The sanitizer makes every process several times slower.
    TAP_TIMEOUT: '1800',
    ...process.env,
    // Node is not built with the sanitizer, whose runtime must be the first library of a process.
    LD_PRELOAD: execFileSync('g++', ['-print-file-name=libasan.so'], { encoding: 'utf8' }).trim(),
    // Reports go to files, so that one counts even where a test expects its process to die. Leaks are left to
    // the soak: Node frees little at exit.
    ASAN_OPTIONS: `detect_leaks=0:log_path='${path.join(reports, 'asan')}'`,
  }
  for (const [file, names] of Object.entries(TESTS)) {
    const args = [path.join(__dirname, 'test.js'), file]
    main(() => run(process.execPath, args, { env: { ...env, TAP_GREP: String(names) } }))
  }

  const texts = fs.readdirSync(reports).map((name) => fs.readFileSync(path.join(reports, name), 'utf8'))
  const errors = texts.filter((text) => text.includes('ERROR: AddressSanitizer'))
  for (const text of errors) console.error(text)
  if (errors.length > 0) throw new Error(`AddressSanitizer reported errors in ${errors.length} processes`)
})
