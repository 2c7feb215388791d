const { execFileSync } = require('node:child_process')
const { setTimeout: sleep } = require('node:timers/promises')
const { cpuNs } = require('./measure.js')

const SETTLE_MS = 500
const SECONDS = 2

async function rest() {
  await sleep(SETTLE_MS)
  const before = cpuNs()
  await sleep(SECONDS * 1000)
  const ns = (cpuNs() - before) / SECONDS
  console.log(JSON.stringify({ ns, bytes: process.memoryUsage.rss() }))
}

if (process.argv[2] === 'dormant') {
  const preload = ['--require', require.resolve('ringtrace/register')]
  execFileSync(process.execPath, [...preload, __filename], { stdio: 'inherit' })
} else rest()
