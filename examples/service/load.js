const http = require('node:http')

const TICK_MS = 20
const MAX_IN_FLIGHT = 200
const WORDS = ['river', 'winter', 'garden', 'engine']

/** @param {number} below */
const random = (below) => Math.floor(Math.random() * below)

function nextPath() {
  const share = Math.random()
  if (share < 0.55) return `/book?id=${random(400)}`
  if (share < 0.85) return `/search?word=${WORDS[random(WORDS.length)]}`
  return `/checkout?id=${random(400)}&copies=${1 + random(5)}`
}

/**
 * About 100 requests a second, in slow waves.
 * @param {number} port
 */
function sendLoad(port) {
  let inFlight = 0
  setInterval(() => {
    const due = 2 + 0.6 * Math.sin(Date.now() / 6000) + Math.random()
    for (let sent = 1; sent <= due && inFlight < MAX_IN_FLIGHT; sent++) {
      inFlight++
      http
        .get({ host: '127.0.0.1', port, path: nextPath() }, (response) => response.resume())
        .on('error', (error) => console.error(error.message))
        .on('close', () => inFlight--)
    }
  }, TICK_MS)
}

module.exports = { sendLoad }
