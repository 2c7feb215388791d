const { main, run, runTool } = require('./command.js')
const { listCpp } = require('./files.js')
const { installDependencies } = require('./steps.js')

main(() => {
  installDependencies()
  run('clang-format', ['-i', ...listCpp('native')])
  runTool('@biomejs/biome', ['check', '--write'])
})
