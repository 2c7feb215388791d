// Brings a checkout up to date, starting from nothing but Node, npm and a C++ toolchain.
const { main } = require('./command.js')
const { buildAddon, compileTypeScript, installDependencies } = require('./steps.js')

main(() => {
  installDependencies()
  compileTypeScript()
  buildAddon()
})
