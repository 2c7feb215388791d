const { allocated, fastest } = require('./measure.js')

const same = (add) => add

/**
 * The cost of one call of the subject, and how many were `made`. A million calls go round the ring several
 * times, so that a run pays for draining it too.
 */
function measure(wrap, calls = 1e6) {
  const run = require('./subject.js').loopOver(wrap)
  let made = 0
  const loop = (count) => {
    made += count
    run(count)
  }
  for (let round = 0; round < 100; round++) loop(calls / 100)
  allocated(() => loop(0))
  const ns = fastest(() => loop(calls), 250) / calls
  const bytes = (allocated(() => loop(calls)) - allocated(() => loop(0))) / calls
  return { ns, bytes, made }
}

module.exports = { measure, same }
