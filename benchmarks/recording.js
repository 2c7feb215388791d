// What recording costs the traced thread and the disk, and what reading a long recording costs.
const { rmSync } = require('node:fs')
const { join } = require('node:path')

/** RINGTRACE_BENCH_CALLS sets another number, such as 1e7. The recording takes under a gigabyte. */
const LONG = Number(process.env.RINGTRACE_BENCH_CALLS ?? 1e8)
const VIEWS = ['count', 'time', 'latency']

module.exports = (bench) => {
  const out = join(bench.scratch, 'recording')
  const write = (...args) => {
    rmSync(out, { recursive: true, force: true })
    return bench.trial('record.js', out, ...args)
  }
  const cost = bench.compare(['untraced', 'time', 'recorded'], (name) =>
    name === 'recorded' ? write('cost') : bench.trial('call.js', name),
  )
  const row = ([name, { ns, low, high }]) => [name, ns.toFixed(1), `${low.toFixed(1)} to ${high.toFixed(1)}`]
  bench.table([['per call', 'ns', 'range'], ...Object.entries(cost).map(row)])

  const written = {}
  const read = {}
  for (const [program, calls] of [
    ['loop', LONG],
    ['acorn', LONG / 10],
  ]) {
    written[program] = write(program, String(calls))
    // Once is enough: each reading is itself an average over millions of calls.
    read[program] = Object.fromEntries(VIEWS.map((view) => [view, bench.trial('replay.js', out, view)]))
  }
  rmSync(out, { recursive: true })
  const rows = Object.entries(written).flatMap(([program, { calls, ns, bytes }]) => [
    [`${program}: writing ${Math.round(calls / 1e6)} million calls`, ns.toFixed(1), '', '', bytes.toFixed(2)],
    ...VIEWS.map((view) => {
      const own = read[program][view]
      if (own.calls !== calls) throw new Error(`${view} read ${own.calls} of ${calls} calls`)
      return [
        `${program}: \`${view} --from\``,
        own.ns.toFixed(1),
        own.cpuNs.toFixed(1),
        own.peakMb.toFixed(0),
        '',
      ]
    }),
  ])
  bench.table([['recording', 'ns a call', 'CPU ns a call', 'peak MB', 'bytes a call'], ...rows])

  const added = (name) => cost[name].ns - cost.untraced.ns
  const worst = (figure) => Math.max(...VIEWS.map((view) => read.loop[view][figure]))
  bench.goals([
    ['recorded call / timed call', added('recorded') / added('time'), '<=', 1.5],
    ['bytes a call, flat loop', written.loop.bytes, '<=', 12],
    ['bytes a call, acorn', written.acorn.bytes, '<=', 12],
    ['peak MB of the largest view', worst('peakMb'), '<=', 200],
    ['slowest view / writing', worst('ns') / written.loop.ns, '<=', 1],
  ])
}
