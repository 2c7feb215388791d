// Runs the tools of the build. The install script uses this too, so it needs no development dependency.
const { spawnSync } = require('node:child_process')
const { existsSync } = require('node:fs')
const path = require('node:path')

const root = path.join(__dirname, '..')

/**
 * Runs a command in the package's folder, and throws if it fails. Its output goes to standard error, which
 * leaves standard output to `npm start`'s report and `npm pack`'s file name.
 * @param {string} command
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 */
function run(command, args, options) {
  const { error, status, signal } = spawnSync(command, args, {
    cwd: root,
    stdio: ['ignore', 2, 2],
    ...options,
  })
  if (error) throw new Error(`cannot run ${command} (${error.message})`)
  if (status === 0) return
  const name = path.basename(command === process.execPath ? args[0] : command)
  throw new Error(`${name} failed with ${signal ?? `status ${status}`}`)
}

/**
 * Runs a development dependency's command with this Node, whichever one is first on PATH.
 * @param {string} packageName
 * @param {string[]} args
 * @param {NodeJS.ProcessEnv} [env]
 */
function runTool(packageName, args, env) {
  const folder = path.join(root, 'node_modules', packageName)
  const { bin } = require(path.join(folder, 'package.json'))
  const script = typeof bin === 'string' ? bin : Object.values(bin)[0]
  run(process.execPath, [path.join(folder, script), ...args], { env })
}

/**
 * The environment for node-gyp, prebuildify and cmake-js. They download Node's headers unless told where some
 * are, so this names the running Node's own. The user's settings win.
 * @returns {NodeJS.ProcessEnv}
 */
function compilerEnv() {
  const prefix = path.join(process.execPath, '..', '..')
  const hasHeaders = existsSync(path.join(prefix, 'include', 'node', 'node_api.h'))
  return {
    JOBS: 'max',
    npm_config_loglevel: 'warn',
    ...(hasHeaders && { npm_config_nodedir: prefix }),
    ...process.env,
  }
}

/**
 * Runs a script's body. A tool that failed has already said why, so there is one line and no stack.
 * @param {() => unknown} body
 */
async function main(body) {
  try {
    await body()
  } catch (error) {
    console.error(`ringtrace: ${/** @type {Error} */ (error).message}`)
    process.exitCode = 1
  }
}

module.exports = { compilerEnv, main, root, run, runTool }
