// Builds the addon with cmake-js, then traces the example service with that binary and no other.
const { execFileSync } = require('node:child_process')
const path = require('node:path')
const { compilerEnv, main, root, runTool } = require('./command.js')
const { compileTypeScript, installDependencies } = require('./steps.js')

// node-gyp-build looks for build/Release under the folder that RINGTRACE_PREBUILD names, and nowhere else.
const folder = path.join(root, 'build-cmake')

main(() => {
  installDependencies()
  compileTypeScript()
  runTool('cmake-js', ['build', '--out', path.join(folder, 'build')], compilerEnv())

  process.env.RINGTRACE_PREBUILD = folder
  const binary = require(require.resolve('node-gyp-build')).resolve(root)
  if (!binary.startsWith(folder + path.sep))
    throw new Error(`${binary} would load in place of cmake-js's binary`)

  const args = [
    'dist/cli/main.js',
    'latency',
    'cart.js:addItem',
    '--json',
    '--',
    process.execPath,
    'examples/shop/app.js',
  ]
  const report = JSON.parse(execFileSync(process.execPath, args, { cwd: root, encoding: 'utf8' }))
  const [addItem] = report.functions
  if (!(addItem?.calls > 0 && addItem.timed === addItem.calls && addItem.maxNs > 0)) {
    throw new Error(`cmake-js's binary did not time every call: ${JSON.stringify(report)}`)
  }
  console.log(`${path.relative(root, binary)} timed ${addItem.timed} calls of addItem`)
})
