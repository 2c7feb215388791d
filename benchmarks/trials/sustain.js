const assert = require('node:assert')
const { fastest } = require('./measure.js')

/** Fits in an empty ring, so that the probe never waits for the drain thread. */
const BURST = 5000
const LONG = 5e6

const view = process.argv[2]
const session = require('ringtrace').startSession({ overload: 'wait', maxEvents: 0 })
session[view]('subject.js:add')
const loop = require('./subject.js').loopOver((add) => add)

let made = 0
function call(calls) {
  made += calls
  loop(calls)
}

/** Reading empties the ring. */
function drain() {
  const { total, timed, dropped } = session.read()[view]
  assert.deepEqual({ total, timed, dropped }, { total: made, timed: made, dropped: 0 })
}

function callAndDrain() {
  call(LONG)
  drain()
}

for (let round = 0; round < 200; round++) call(BURST)
const [bursts, longs] = [[], []]
for (let round = 0; round < 5; round++) {
  for (let burst = 0; burst < 20; burst++) {
    drain()
    bursts.push(fastest(() => call(BURST), 0, 1) / BURST)
  }
  longs.push(fastest(callAndDrain, 0, 1) / LONG)
}
const [aloneNs, ns] = [Math.min(...bursts), Math.min(...longs)]
console.log(JSON.stringify({ ns, aloneNs, ratio: aloneNs / ns }))
