/**
 * Counts go straight to the process's table, in native/core/counters.h. A snapshot costs far more than a count,
 * so only a key's first is made at once, and later ones a few times a second.
 */
import timers from 'node:timers'
import { native } from '../../probe/native.js'
import { show } from '../../session/options.js'
import { causeOf, warn } from '../../warn.js'
import { outsideAnySpan } from '../current.js'
import type { OpenSpan } from '../span.js'
import { type Kept, snapshotOf } from './snapshot.js'
import type { CounterTable } from './types.js'

// Taken now, before a test framework can fake them.
const { setTimeout } = timers

const SNAPSHOT_EVERY_MS = 250
/** As many as the table holds. There can be more keys only if some were deleted meanwhile. */
const MAX_WAITING = 1000

const waiting = new Map<string, Kept>()
let timer: NodeJS.Timeout | undefined

function handIn(key: string, kept: Kept): void {
  try {
    native.keepSnapshot(key, kept.ticks, snapshotOf(kept))
  } catch (error) {
    warn(`spans: a snapshot was lost: ${causeOf(error)}`)
  }
}

function handInAll(): void {
  for (const [key, kept] of waiting) handIn(key, kept)
  waiting.clear()
}

function handInSoon(): void {
  // A worker's last spans are still of use to the other threads.
  if (timer === undefined) process.on('exit', handInAll)
  timer = timer?.refresh() ?? outsideAnySpan(() => setTimeout(handInAll, SNAPSHOT_EVERY_MS).unref())
}

export function count(key: string, span: OpenSpan, durationNs: number): void {
  const total = native.addToCounter(key)
  if (total === 0) return
  const { tags, annotations, rarities, trace } = span
  const kept = { span, tags, annotations, rarities, durationNs, ticks: trace.activeAt }
  if (total === 1) {
    handIn(key, kept)
    return
  }
  if (waiting.size === 0) handInSoon()
  if (waiting.set(key, kept).size > MAX_WAITING) handInAll()
}

export function checkKey(key: unknown): string {
  if (typeof key === 'string' && key !== '') return key
  throw new TypeError(`expected the key of a counter, got ${show(key)}`)
}

/** The key '' stands for all. */
export function readCounters(key: string, thenDelete: boolean): CounterTable {
  if (key !== '') handInAll()
  return JSON.parse(native.readCounters(key, thenDelete))
}
