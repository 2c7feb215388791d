/** Hands what has finished to its route: through the ring to the exporter, or to functions on this thread. */
import timers from 'node:timers'
import { board } from '../marks-board.js'
import { causeOf, warn } from '../warn.js'
import { outsideAnySpan } from './current.js'
import { WireReader } from './read-wire.js'
import { ring, toWallNs } from './ring.js'
import { losses, type Route, type Settings, settings } from './settings.js'
import type { OpenSpan } from './span.js'
import type { TagList } from './tags.js'
import { markOf } from './to-recording.js'
import type { Reported } from './types.js'
import { type Time, writeSignal, writeSpan } from './wire.js'

// Taken now, before a test framework can fake them.
const { setImmediate } = timers

/** For functions, between two turns of the event loop. */
const MAX_WAITING_BYTES = 16 * 1024 * 1024

let waiting: Array<{ route: Route; bytes: Buffer }> = []
let waitingBytes = 0

/** It runs from the event loop, and at a flush or an exit. */
export function callFunctions(): void {
  if (waiting.length === 0) return
  const batches = new Map<Route['functions'][number], Reported[]>()
  const timebase = ring.timebase()
  for (const { route, bytes } of waiting) {
    for (const report of route.functions) {
      const batch = batches.get(report) ?? []
      batches.set(report, batch)
      batch.push(new WireReader(bytes, timebase, settings.service).read(0))
    }
  }
  waiting = []
  waitingBytes = 0
  for (const [report, batch] of batches) {
    const lose = (error: unknown): void => {
      losses.droppedByFunctions += batch.length
      warn(`spans: a reporter threw: ${causeOf(error)}`)
    }
    try {
      Promise.resolve(report(batch)).catch(lose)
    } catch (error) {
      lose(error)
    }
  }
}

function keepForFunctions(route: Route, length: number): void {
  if (waitingBytes + length > MAX_WAITING_BYTES) {
    losses.droppedByFunctions++
    return
  }
  if (waiting.length === 0) outsideAnySpan(() => setImmediate(callFunctions))
  const { buffer, byteOffset } = ring.scratch
  waiting.push({ route, bytes: Buffer.from(new Uint8Array(buffer, byteOffset, length)) })
  waitingBytes += length
}

/** At once, so that it has its place among the thread's other events, and survives a crash as they do. */
function record(length: number): void {
  if (board.receiver === undefined) return
  const bytes = Buffer.from(ring.scratch.buffer, ring.scratch.byteOffset, length)
  board.receiver.span(markOf(new WireReader(bytes, ring.timebase(), settings.service).read(0)))
}

function send(route: Route, length: number): void {
  if (route.isExported) ring.publish(length)
  if (route.functions.length > 0) keepForFunctions(route, length)
  if (route.isRecorded) record(length)
}

export function durationOf({ start }: OpenSpan, end: Time): number {
  if (typeof start === 'number' && typeof end === 'number')
    return Math.max(0, (end - start) * ring.nsPerTick())
  const timebase = ring.timebase()
  const wall = (time: Time): bigint => (typeof time === 'number' ? toWallNs(timebase, time) : time)
  return Math.max(0, Number(wall(end) - wall(start)))
}

export function reportSpan(span: OpenSpan, end: Time, rules: Settings['atFinish']): void {
  try {
    if (rules !== undefined && !rules(span, durationOf(span, end)) && !span.trace.debug) return
    send(span.trace.route, writeSpan(ring.scratch, span, end))
  } catch (error) {
    warn(`spans: a span was lost: ${causeOf(error)}`)
  }
}

/** `fields` are those of a Signal, but for its time and tags. */
export function reportSignal(route: Route, fields: object, tags: TagList): void {
  try {
    send(route, writeSignal(ring.scratch, ring.now(), route.text, fields, tags))
  } catch (error) {
    warn(`spans: a log line, event or metric was lost: ${causeOf(error)}`)
  }
}
