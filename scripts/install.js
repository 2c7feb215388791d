// The package's install script: builds the addon from the shipped sources when no shipped binary loads.
// It never fails, since a tracer that cannot be built is no reason to stop a deployment.
const { existsSync } = require('node:fs')
const path = require('node:path')
const { compilerEnv, root, run } = require('./command.js')

/** In a process of its own, since a binary made for another system can crash the one that loads it. */
function binaryLoads() {
  try {
    run(process.execPath, ['-e', "require('node-gyp-build')(process.cwd())"], { stdio: 'ignore' })
    return true
  } catch {
    return false
  }
}

function buildFromSource() {
  // npm names the node-gyp that it bundles; other package managers put one on PATH.
  const bundled = process.env.npm_config_node_gyp
  if (bundled) run(process.execPath, [bundled, 'rebuild'], { env: compilerEnv() })
  else run('node-gyp', ['rebuild'], { env: compilerEnv(), shell: process.platform === 'win32' })
}

// In a checkout the prepare script comes next, and builds the addon.
const isCheckout = existsSync(path.join(root, 'scripts', 'prepare.js'))

if (!isCheckout && !binaryLoads()) {
  try {
    buildFromSource()
  } catch (error) {
    console.error(
      `ringtrace: the addon was not built, so programs will run untraced: ${/** @type {Error} */ (error).message}`,
    )
    console.error('  install Python 3, make and a C++17 compiler, then run "npm rebuild ringtrace"')
  }
}
