// Requests whose answers are known. Each function is one step, which the soak repeats.
const assert = require('node:assert/strict')
const { setTimeout: sleep } = require('node:timers/promises')

const CONNECTIONS = 4

/** In closed form, so that it shares nothing with the service's loop. */
function expectedTotal(lines) {
  const sumTo = (last) => (last * (last + 1)) / 2
  return 3 * (sumTo(lines) - 7 * sumTo(Math.floor(lines / 7)))
}

async function askTotal({ service, tally }, route, lines) {
  assert.equal(
    await service.ask(route, lines),
    expectedTotal(lines),
    `/${route}/${lines} gave a wrong answer`,
  )
  tally.requests++
}

function sendRequests(soak, random) {
  const requests = Array.from({ length: CONNECTIONS }, () => askTotal(soak, 'total', random(1, 30)))
  return Promise.all([...requests, sleep((1000 * CONNECTIONS) / soak.rate)])
}

/** A worker is terminated either in the midst of its calls, or at some point of its start. */
async function churnWorker(soak, random) {
  if (random(0, 1)) await askTotal(soak, 'total-in-worker', random(1, 500))
  else await soak.service.ask('abandon-worker', random(0, 80))
  soak.tally.workers++
  await sleep(100_000 / soak.rate)
}

module.exports = { churnWorker, sendRequests }
