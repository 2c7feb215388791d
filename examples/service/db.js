// Plays a database, with a fault to find: for 8 seconds in every 40, the stock table is locked.
const { setTimeout: sleep } = require('node:timers/promises')

const LOCK_TIMEOUT_MS = 150

/** @param {string} table */
async function waitForLock(table) {
  if (table !== 'stock' || Date.now() % 40_000 > 8000) return
  const waitMs = 40 + Math.random() * 180
  await sleep(Math.min(waitMs, LOCK_TIMEOUT_MS))
  if (waitMs > LOCK_TIMEOUT_MS) throw new Error(`timed out waiting for a lock on ${table}`)
}

/**
 * @param {string} table
 * @param {object} where
 */
async function query(table, where) {
  await waitForLock(table)
  await sleep((table === 'titles' ? 6 : 1.5) * (1 - Math.log(1 - Math.random()) / 2))
  return { table, where, rows: 1 + Math.floor(Math.random() * 20) }
}

module.exports = { query }
