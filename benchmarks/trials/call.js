const assert = require('node:assert')
const { measure, same } = require('./per-call.js')

const QUERY = 'subject.js:add'

function traced(view, overload) {
  const session = require('ringtrace').startSession({ overload, maxEvents: 0 })
  session[view](QUERY)
  const result = measure(same)
  const { total, timed = total } = session.read()[view]
  assert(total > 1e6 && (overload === 'sample' || timed === total), `${timed} of ${total} calls were kept`)
  return result
}

/** One call is let through at the end, to show that the guard was at work. */
function guarded(guard) {
  const session = require('ringtrace').startSession()
  session.calls(`${QUERY}(_, qty, item) when ${guard}`, () => {})
  const result = measure(same)
  require('./subject.js').loopOver((add) => () => add(0, -1, { price: -1 }))(1)
  assert.equal(session.read().calls.events, 1)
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
  mark() {
    const { mark } = require('ringtrace')
    return measure((add) => (sum, qty, item) => {
      mark('add', item)
      return add(sum, qty, item)
    })
  },
  measure() {
    const { measure: block } = require('ringtrace')
    return measure((add) => (sum, qty, item) => block('add', () => add(sum, qty, item)))
  },
  report() {
    const { report } = require('ringtrace')
    return measure((add) => (sum, qty, item) => {
      report({ level: 50, from: 'cart', to: 'stock', label: 'add', contents: item })
      return add(sum, qty, item)
    })
  },
  count: () => traced('count', 'wait'),
  latency: () => traced('latency', 'wait'),
  time: () => traced('time', 'wait'),
  sampled: () => traced('latency', 'sample'),
  guardOnNumber: () => guarded('qty < 0'),
  guardOnProperty: () => guarded('item.price < 0'),
  shown() {
    // Nobody reads the stream during the loop, so the drain thread drops most of it; the probe's work is the same.
    require('ringtrace')
      .startSession({ overload: 'wait' })
      .calls(QUERY, () => {}, { limit: Infinity })
    return measure(same, 5e4)
  },
  ...require('./peers.js'),
}

Promise.resolve(CONTENDERS[process.argv[2]]()).then((result) => console.log(JSON.stringify(result)))
