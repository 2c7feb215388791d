/** Between the events that users see and those that the table keeps. */

import { performance } from 'node:perf_hooks'
import { threadId } from 'node:worker_threads'
import type { Capturer } from '../capture/capture.js'
import type { ReportedEvent } from '../marks-board.js'
import { checkObject, show } from '../session/options.js'
import { checkLevel } from '../session/plan.js'
import { causeOf } from '../warn.js'
import { isShallow, MAX_NESTING } from './check-json.js'
import type { Place, StoredEvent } from './collector-table.js'
import type { TableRow } from './collector-types.js'
import { faultyField, type RecordedEvent } from './timeline-events.js'

/** What a chunk's anchor can hold. */
const LATEST_NS = 2 ** 63

export function rowOf({ timeNs, serial, fields, provenance }: StoredEvent): TableRow {
  const event = JSON.parse(`{${fields},"timeNs":${timeNs}}`)
  return { key: `${timeNs}.${serial}`, event, exactTimeNs: timeNs, process: provenance?.details }
}

export function placeOf(key: unknown): Place {
  const match = typeof key === 'string' ? /^(-?\d{1,20})\.(\d{1,15})$/.exec(key) : null
  if (match === null)
    throw new TypeError(`expected from to be "first", "last" or a row's key; got ${show(key)}`)
  return { timeNs: BigInt(match[1]), serial: Number(match[2]) }
}

export function checkName(value: unknown, name: string): string {
  if (typeof value === 'string' && value !== '') return value
  throw new TypeError(`expected ${name} to be a non-empty string, got ${show(value)}`)
}

/** A copy through JSON, so that what is checked is what would be saved. `name` is what errors call it. */
export function checkEvent(event: unknown, name: string): RecordedEvent {
  checkObject(event, name)
  let copy: RecordedEvent
  try {
    copy = JSON.parse(JSON.stringify(event))
  } catch (error) {
    throw new TypeError(`expected ${name} to be plain JSON: ${causeOf(error)}`)
  }
  checkObject(copy, name)
  if (!isShallow(copy, MAX_NESTING))
    throw new RangeError(`expected ${name} to be at most ${MAX_NESTING} levels deep`)
  const hasTime = typeof copy.timeNs === 'number' && copy.timeNs >= 0 && copy.timeNs < LATEST_NS
  const field = faultyField(copy) ?? (hasTime ? undefined : 'timeNs')
  if (field === undefined) return copy
  throw new TypeError(
    `${name} has a missing or wrong ${field}: got ${show(Reflect.get(event as object, field))}`,
  )
}

export function fieldsOf({ type, timeNs: _, ...rest }: RecordedEvent): string {
  return JSON.stringify({ type, ...rest }).slice(1, -1)
}

let capturer: Capturer | undefined
let originMs = performance.timeOrigin

/** Finer than `Date.now`, which it follows when the wall clock steps. */
function nowNs(): number {
  const elapsed = performance.now()
  const wall = Date.now()
  if (Math.abs(originMs + elapsed - wall) > 50) originMs = wall - elapsed
  return (originMs + elapsed) * 1e6
}

/** As a trace session would show it, but of no query. */
export function reportOf(reported: ReportedEvent): RecordedEvent {
  checkObject(reported, 'event')
  const { level, from, to, label, contents } = reported
  // It makes a realm, which those who only read recordings need not pay for.
  capturer ??= new (require('../capture/capture.js') as typeof import('../capture/capture.js')).Capturer()
  return {
    type: 'report',
    level: checkLevel(level),
    from: checkName(from, 'from'),
    to: checkName(to, 'to'),
    label: checkName(label, 'label'),
    ...(contents === undefined ? {} : { contents: JSON.parse(capturer.value(contents)) }),
    pid: process.pid,
    thread: threadId,
    trace: 0,
    timeNs: nowNs(),
  }
}
