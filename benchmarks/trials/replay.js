// The whole command, with its start-up, in this process so that it can measure its own memory.
const assert = require('node:assert')
const { readFileSync } = require('node:fs')
const { runCommand } = require('../../dist/cli/commands.js')

const [from, view] = process.argv.slice(2)
const out = `${from}.json`

runCommand([view, '--from', from, '--json', '--out', out]).then(() => {
  const { total, dropped, warnings } = JSON.parse(readFileSync(out, 'utf8'))
  assert.deepEqual({ dropped, warnings }, { dropped: 0, warnings: [] })
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage()
  const ns = (performance.now() * 1e6) / total
  const cpuNs = ((userCPUTime + systemCPUTime) * 1e3) / total
  console.log(JSON.stringify({ calls: total, ns, cpuNs, peakMb: (maxRSS * 1024) / 1e6 }))
})
