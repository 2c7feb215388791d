// node scripts/other-node.js MAJOR
// Prints the path of that version of Node, which it first installs from conda-forge if it is not there.
const { existsSync } = require('node:fs')
const { join } = require('node:path')
const { main, root, run } = require('./command.js')

/** @param {string} major */
function otherNode(major) {
  if (!/^\d+$/.test(major)) throw new Error(`expected a major version of Node, such as 24, not "${major}"`)
  const prefix = join(root, 'build-nodes', major)
  const node = process.platform === 'win32' ? join(prefix, 'node.exe') : join(prefix, 'bin', 'node')
  if (existsSync(node)) return node

  const source = ['--override-channels', '--channel', 'conda-forge', `nodejs=${major}`]
  run('micromamba', ['create', '--quiet', '--yes', '--prefix', prefix, ...source])
  return node
}

if (require.main === module) main(() => console.log(otherNode(process.argv[2] ?? '')))

module.exports = { otherNode }
