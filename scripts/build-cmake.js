// Builds the addon with cmake-js, then traces the example service with that binary and no other.
const { execFileSync } = require('node:child_process')
const path = require('node:path')
const { main, root } = require('./command.js')
const { buildWithCmake, compileTypeScript, installDependencies } = require('./steps.js')

main(() => {
  installDependencies()
  compileTypeScript()
  const binary = buildWithCmake(path.join(root, 'build-cmake'))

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
