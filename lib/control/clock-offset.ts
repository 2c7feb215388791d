import type { Peer } from './peer.js'

const ROUND_TRIPS = 8
/** `Date.now` is right to a millisecond; a finer clock that is further from it has missed a step. */
const MOST_DRIFT_MS = 2

function wallMs(): number {
  const [fine, coarse] = [performance.timeOrigin + performance.now(), Date.now()]
  return Math.abs(fine - coarse) > MOST_DRIFT_MS ? coarse : fine
}

/** What to add to the times of the process's host to get this one's. It is within half of the quickest round trip. */
export async function clockOffsetNs(peer: Peer): Promise<number> {
  let best = { tripMs: Number.POSITIVE_INFINITY, offsetMs: 0 }
  for (let trip = 0; trip < ROUND_TRIPS; trip++) {
    const sentMs = performance.now()
    const { timeNs } = await peer.ask('clock', 'clock')
    const tripMs = performance.now() - sentMs
    const offsetMs = wallMs() - tripMs / 2 - Number(timeNs) / 1e6
    if (tripMs < best.tripMs && Number.isFinite(offsetMs)) best = { tripMs, offsetMs }
  }
  return Math.round(best.offsetMs * 1e6)
}
