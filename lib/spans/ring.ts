/** This thread's way to the clock and the ring. The addon is loaded only once spans are on. */
import { threadId } from 'node:worker_threads'
import { Layout } from '../probe/layout.js'

export interface Timebase {
  ticks: number
  wallNs: bigint
  nsPerTick: number
}

export interface Ring {
  /** The trace session whose stream the exporter reads. */
  session: number
  /** In clock ticks. */
  now(): number
  nsPerTick(): number
  timebase(): Timebase
  /** Where a record is written, and then published by its length. A loss is counted in the stream. */
  scratch: DataView
  publish(bytes: number): void
}

export const toWallNs = ({ ticks, wallNs, nsPerTick }: Timebase, time: number): bigint =>
  wallNs + BigInt(Math.round((time - ticks) * nsPerTick))

/** Set by `openRing`, before any span is recorded. */
export let ring: Ring

const PLAN = { root: '', paused: true, threads: { byDefault: true, except: [] }, traces: [] }
const LABEL = { view: 'calls', module: '', name: '', line: 0, column: 0 }

/** Joins `inherited`, an ancestor thread's trace session, or opens one for this thread's life. It throws why it cannot. */
export function openRing(inherited?: number): Ring {
  const { native }: typeof import('../probe/native.js') = require('../probe/native.js')
  const { header, now, scratch }: typeof import('../probe/memory.js') = require('../probe/memory.js')
  const { Tap }: typeof import('../probe/tap.js') = require('../probe/tap.js')
  const session = inherited ?? native.openByteSession(JSON.stringify(PLAN), threadId)
  const cell = Tap.open(session, 'calls', LABEL)?.cell
  if (cell === undefined) throw new RangeError('too many trace sessions are open')
  const { publishScratch, timebase } = native
  const { ints, floats } = header
  floats[Layout.NS_PER_TICK] ||= native.nsPerTick()
  ring = {
    session,
    now,
    nsPerTick: () => floats[Layout.NS_PER_TICK],
    timebase,
    scratch,
    publish(bytes) {
      ints[Layout.STAGED_CELL] = cell
      ints[Layout.STAGED_WEIGHT] = bytes
      publishScratch()
    },
  }
  return ring
}
