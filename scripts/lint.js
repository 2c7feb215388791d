// Checks the format, lint rules and types of everything. Every check runs, even after one has failed.
const { execFile } = require('node:child_process')
const os = require('node:os')
const path = require('node:path')
const { promisify } = require('node:util')
const { compilerEnv, main, root, run, runTool } = require('./command.js')
const { listCpp } = require('./files.js')
const { installDependencies } = require('./steps.js')

async function clangTidy() {
  const nodeFolder = compilerEnv().npm_config_nodedir
  if (!nodeFolder)
    throw new Error('this Node has no headers; set npm_config_nodedir to a folder with include/node')
  const flags = [
    ...['-std=c++17', '-Wall', '-Wextra', '-Inative'],
    ...['-isystem', path.join(nodeFolder, 'include', 'node'), '-isystem', 'node_modules/node-addon-api'],
    ...['-DNAPI_VERSION=8', '-DNAPI_DISABLE_CPP_EXCEPTIONS', '-DNODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS'],
  ]
  const queue = listCpp('native').filter((file) => file.endsWith('.cc'))
  let failures = 0

  async function work() {
    for (let file = queue.shift(); file; file = queue.shift()) {
      await promisify(execFile)('clang-tidy', ['--quiet', file, '--', ...flags], { cwd: root }).catch(
        (error) => {
          console.error(error.stdout || error.message)
          failures++
        },
      )
    }
  }
  await Promise.all(Array.from({ length: os.availableParallelism() }, work))
  if (failures > 0) throw new Error(`clang-tidy failed on ${failures} files`)
}

main(async () => {
  installDependencies()
  await main(() => runTool('@biomejs/biome', ['ci', '--error-on-warnings']))
  await main(() => runTool('typescript', ['--noEmit']))
  await main(() => runTool('typescript', ['--project', 'scripts']))
  await main(() => runTool('typescript', ['--project', 'lib/ui/page']))
  await main(() => run('clang-format', ['--dry-run', '--Werror', ...listCpp('native')]))
  await main(clangTidy)
})
