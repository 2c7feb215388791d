const assert = require('node:assert')
const { fastest, takeTurns } = require('./measure.js')

const [program, mode] = process.argv.slice(2)
const { run, warmUp, perTurn } = require('./workloads.js')[program]

let session
if (mode === 'coverage') {
  const inspector = new (require('node:inspector').Session)()
  inspector.connect()
  inspector.post('Profiler.enable')
  inspector.post('Profiler.startPreciseCoverage', { callCount: true })
} else if (mode !== 'untraced') {
  // A paused query has the package woven, and leaves it dormant.
  session = require('ringtrace').startSession()
  session.pause()
  session[mode === 'after' ? 'time' : 'count'](program)
}
const subject = require(program)
const work = () => run(subject)
const warm = (runs) => fastest(work, 0, runs)

if (mode === 'count') session.resume()
if (mode === 'dormant') session.stop()
if (mode === 'after') {
  warm(warmUp / 4)
  session.resume()
  warm(warmUp / 4)
  session.stop()
}
// V8 optimises nothing while it counts calls for coverage, so there is less to wait for.
warm(mode === 'coverage' ? warmUp / 4 : warmUp)
const [report] = Object.values(session?.read() ?? {})
if (report)
  assert(report.matched > 300 && report.total > 0 === (mode !== 'dormant'), 'the probes were not as meant')
takeTurns(work, perTurn)
