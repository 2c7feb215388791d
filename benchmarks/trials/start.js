const { execFileSync } = require('node:child_process')
const { fastest } = require('./measure.js')

const [entry, mode] = process.argv.slice(2)
const preload = mode === 'dormant' ? ['--require', require.resolve('ringtrace/register')] : []
let bytes = 0
const run = () => {
  bytes = Number(execFileSync(process.execPath, [...preload, entry]))
}
// The first of all runs fills the cache, and is not the fastest.
const ns = fastest(run, 0, 4)
console.log(JSON.stringify({ ns, bytes }))
