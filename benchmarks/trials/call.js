const assert = require('node:assert')
const { createHistogram } = require('node:perf_hooks')
const { allocated, fastest } = require('./measure.js')

const QUERY = 'subject.js:add'
const same = (add) => add

/** Enough calls to go round the ring several times, so that a run pays for draining it too. */
function measure(wrap, calls = 1e6) {
  const loop = require('./subject.js').loopOver(wrap)
  for (let round = 0; round < 100; round++) loop(calls / 100)
  allocated(() => loop(0))
  return {
    ns: fastest(() => loop(calls), 500) / calls,
    bytes: (allocated(() => loop(calls)) - allocated(() => loop(0))) / calls,
  }
}

function traced(view, overload) {
  const session = require('ringtrace').startSession({ overload, maxEvents: 0 })
  session[view](QUERY)
  const result = measure(same)
  const { total, timed = total } = session.read()[view]
  assert(total > 1e6 && (overload === 'sample' || timed === total), `${timed} of ${total} calls were kept`)
  return result
}

const CONTENDERS = {
  clock() {
    // The core times a loop of reads whenever it starts.
    const { native } = require('../../dist/probe/native.js')
    const ticks = require('../../dist/probe/memory.js').header.floats[JSON.parse(native.layout()).CLOCK_COST]
    return { ns: ticks * native.nsPerTick(), bytes: 0 }
  },
  untraced: () => measure(same),
  dormant() {
    require('ringtrace/register')
    return measure(same)
  },
  count: () => traced('count', 'wait'),
  latency: () => traced('latency', 'wait'),
  time: () => traced('time', 'wait'),
  sampled: () => traced('latency', 'sample'),
  byHand() {
    const { performance } = require('node:perf_hooks')
    const histogram = createHistogram()
    return measure((add) => (a, b) => {
      const start = performance.now()
      const result = add(a, b)
      histogram.record(Math.round((performance.now() - start) * 1e6) || 1)
      return result
    })
  },
  timerify: () => measure((add) => performance.timerify(add, { histogram: createHistogram() })),
}

console.log(JSON.stringify(CONTENDERS[process.argv[2]]()))
