// node scripts/other-node.js MAJOR
// Prints the path of that version of Node, which it first installs from conda-forge if it is not there.
const { spawnSync } = require('node:child_process')
const { existsSync } = require('node:fs')
const { join } = require('node:path')

function otherNode(major) {
  if (!/^\d+$/.test(major)) throw new Error(`expected a major version of Node, such as 24, not "${major}"`)
  const prefix = join(__dirname, '..', 'build-nodes', String(major))
  const node = process.platform === 'win32' ? join(prefix, 'node.exe') : join(prefix, 'bin', 'node')
  if (existsSync(node)) return node

  const source = ['--override-channels', '--channel', 'conda-forge', `nodejs=${major}`]
  const { error, status } = spawnSync(
    'micromamba',
    ['create', '--quiet', '--yes', '--prefix', prefix, ...source],
    {
      stdio: ['ignore', process.stderr, 'inherit'],
    },
  )
  if (error)
    throw new Error(`micromamba is needed to install Node ${major}, and did not start (${error.code})`)
  if (status !== 0) throw new Error(`micromamba could not install Node ${major} into ${prefix}`)
  return node
}

if (require.main === module) {
  try {
    console.log(otherNode(process.argv[2] ?? ''))
  } catch (error) {
    console.error(error.message)
    process.exitCode = 1
  }
}

module.exports = { otherNode }
