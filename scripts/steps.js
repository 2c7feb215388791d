// The steps of the build. Each does nothing when its result is up to date.
const { createHash } = require('node:crypto')
const fs = require('node:fs')
const path = require('node:path')
const { compilerEnv, root, run, runTool } = require('./command.js')
const { listFiles } = require('./files.js')

const ADDON_INPUTS = [
  'binding.gyp',
  'native/core',
  'native/addon',
  'node_modules/node-addon-api/package.json',
]

/** @param {string[]} paths */
function fingerprint(paths) {
  const hash = createHash('sha256').update(`${process.platform}-${process.arch}`)
  for (const file of listFiles(...paths))
    hash.update(`\0${file}\0`).update(fs.readFileSync(path.join(root, file)))
  return hash.digest('hex')
}

/**
 * Compares contents, since a checkout or an archive leaves times that mean nothing. The output counts as well,
 * so one that was deleted, or overwritten by another tool, is made again.
 * @param {{ name: string, inputs: string[], output: string }} step
 * @param {() => void} make
 */
function whenStale({ name, inputs, output }, make) {
  const stampFile = path.join(root, 'build-stamps', name)
  const before = fingerprint(inputs)
  const stamp = () => `${before} ${fingerprint([output])}`
  if (fs.existsSync(stampFile) && fs.readFileSync(stampFile, 'utf8') === stamp()) return
  console.error(`ringtrace: building ${output}`)
  fs.rmSync(path.join(root, output), { recursive: true, force: true })
  make()
  fs.mkdirSync(path.dirname(stampFile), { recursive: true })
  fs.writeFileSync(stampFile, stamp())
}

/** @param {string} folder */
function installedVersion(folder) {
  const manifest = path.join(root, folder, 'package.json')
  return fs.existsSync(manifest) ? JSON.parse(fs.readFileSync(manifest, 'utf8')).version : undefined
}

function installDependencies() {
  /** @type {Record<string, { version: string, optional?: boolean }>} */
  const locked = require(path.join(root, 'package-lock.json')).packages
  const stale = Object.keys(locked).find(
    (folder) =>
      folder !== '' && !locked[folder].optional && installedVersion(folder) !== locked[folder].version,
  )
  if (!stale) return
  if (fs.lstatSync(path.join(root, 'node_modules'), { throwIfNoEntry: false })?.isSymbolicLink()) {
    throw new Error(
      `${stale} differs from the lock file, and node_modules is a link; install where it points`,
    )
  }
  console.error('ringtrace: installing dependencies')
  // No dependency needs its scripts, and this package's own would build the addon a second time.
  run('npm', ['ci', '--ignore-scripts', '--include=dev', '--no-audit', '--no-fund'], {
    shell: process.platform === 'win32',
  })
}

/** The library and the web page are one step, since both write to dist/. */
function compileTypeScript() {
  const inputs = ['lib', 'tsconfig.json', 'package-lock.json', 'scripts/build-page.js']
  whenStale({ name: 'typescript', inputs, output: 'dist' }, () => {
    runTool('typescript', [])
    run(process.execPath, [path.join(__dirname, 'build-page.js')])
  })
}

function buildAddon() {
  whenStale({ name: 'addon', inputs: ADDON_INPUTS, output: 'build/Release/ringtrace.node' }, () =>
    runTool('node-gyp', ['rebuild'], compilerEnv()),
  )
}

/**
 * Builds the addon with cmake-js, and has the processes that this one starts load that binary.
 * @param {string} folder
 * @param {string[]} [options]
 * @returns {string} the binary's path
 */
function buildWithCmake(folder, options = []) {
  runTool('cmake-js', ['build', '--out', path.join(folder, 'build'), ...options], compilerEnv())
  // node-gyp-build looks for build/Release under the folder that RINGTRACE_PREBUILD names, and nowhere else.
  process.env.RINGTRACE_PREBUILD = folder
  const binary = require(require.resolve('node-gyp-build')).resolve(root)
  if (!binary.startsWith(folder + path.sep))
    throw new Error(`${binary} would load in place of cmake-js's binary`)
  return binary
}

/** Makes the stripped binary that the package ships. Those of other platforms in prebuilds/ are left alone. */
function buildPrebuild() {
  const env = compilerEnv()
  const args = ['--napi', '--strip', '--target', process.versions.node]
  let file = 'ringtrace.node'
  if (process.platform === 'linux') {
    // node-gyp-build tells the C libraries apart in the same way when it picks a binary.
    const libc = fs.existsSync('/etc/alpine-release') ? 'musl' : 'glibc'
    args.push('--tag-libc', libc)
    file = `ringtrace.${libc}.node`
    // The user's libstdc++ may be older than this machine's, so the binary carries the parts that it uses.
    env.LDFLAGS = `-static-libstdc++ ${env.LDFLAGS ?? ''}`
  }
  const output = `prebuilds/${process.platform}-${process.arch}/${file}`
  whenStale({ name: 'prebuild', inputs: [...ADDON_INPUTS, 'scripts/steps.js'], output }, () =>
    runTool('prebuildify', args, env),
  )
}

module.exports = { buildAddon, buildPrebuild, buildWithCmake, compileTypeScript, installDependencies }
