// Makes what the package ships and git does not hold. npm runs this before it packs, after `npm install` in a
// checkout, and in the clone that it makes to install from a git URL.
const { main } = require('./command.js')
const { buildPrebuild, compileTypeScript, installDependencies } = require('./steps.js')

main(() => {
  installDependencies()
  compileTypeScript()
  try {
    buildPrebuild()
  } catch (error) {
    // A tarball must hold a binary, but a missing compiler must not fail a user's install from git.
    if (process.argv.includes('--require-binary')) throw error
    console.error(`ringtrace: the addon was not built: ${/** @type {Error} */ (error).message}`)
  }
})
