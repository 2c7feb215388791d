/** The traces that have unfinished spans, in lists that run through them, so that keeping track allocates nothing. */
import timers from 'node:timers'
import { outsideAnySpan } from './current.js'
import { ring } from './ring.js'
import { settings } from './settings.js'
import type { OpenSpan } from './span.js'
import type { LocalTrace } from './trace.js'

// Taken now, before a test framework can fake them.
const { setTimeout, clearTimeout } = timers

/** Of all traces together. */
const MAX_OPEN_SPANS = 100_000
const SHORTEST_SWEEP_NS = 10e6
const LONGEST_SWEEP_NS = 5e9

const open = {
  oldest: undefined as LocalTrace | undefined,
  newest: undefined as LocalTrace | undefined,
  traces: 0,
  spans: 0,
  timer: undefined as NodeJS.Timeout | undefined,
  /** The shortest TTL that the timer is soon enough for. */
  servedNs: Number.POSITIVE_INFINITY,
}

function close(trace: LocalTrace): void {
  while (trace.newestSpan !== undefined) trace.newestSpan.timeOut()
}

export function closeAllTraces(): void {
  while (open.oldest !== undefined) close(open.oldest)
}

function sweep(): void {
  open.servedNs = Number.POSITIVE_INFINITY
  const now = ring.now()
  const traces: LocalTrace[] = []
  for (let trace = open.oldest; trace !== undefined; trace = trace.newer) traces.push(trace)
  for (const trace of traces) {
    if ((now - trace.activeAt) * ring.nsPerTick() >= trace.ttlNs) close(trace)
    else if (trace.ttlNs < open.servedNs) sweepFor(trace.ttlNs)
  }
}

function sweepFor(ttlNs: number): void {
  clearTimeout(open.timer)
  open.servedNs = ttlNs
  const ms = Math.min(Math.max(ttlNs / 4, SHORTEST_SWEEP_NS), LONGEST_SWEEP_NS) / 1e6
  open.timer = outsideAnySpan(() => setTimeout(sweep, ms).unref())
}

/** Past a bound, the oldest trace is closed as if it had been idle. */
export function opened(span: OpenSpan): void {
  const { trace } = span
  const isFull = open.spans >= MAX_OPEN_SPANS || (open.traces >= settings.maxOpenTraces && !trace.newestSpan)
  if (isFull) close(open.oldest as LocalTrace)
  open.spans++
  const sibling = trace.newestSpan
  trace.newestSpan = span
  if (sibling !== undefined) {
    span.older = sibling
    sibling.newer = span
    return
  }
  open.traces++
  trace.older = open.newest
  if (open.newest === undefined) open.oldest = trace
  else open.newest.newer = trace
  open.newest = trace
  if (trace.ttlNs < open.servedNs) sweepFor(trace.ttlNs)
}

export function closed(span: OpenSpan): void {
  const { trace } = span
  open.spans--
  if (span.older !== undefined) span.older.newer = span.newer
  if (span.newer !== undefined) span.newer.older = span.older
  else trace.newestSpan = span.older
  span.older = span.newer = undefined
  if (trace.newestSpan !== undefined) return
  open.traces--
  if (trace.older !== undefined) trace.older.newer = trace.newer
  else open.oldest = trace.newer
  if (trace.newer !== undefined) trace.newer.older = trace.older
  else open.newest = trace.older
  trace.older = trace.newer = undefined
}
