/** Picks from a thread's chunks what the timeline was asked for, each with the time at which it began. */
import type { Label } from '../session/snapshot.js'
import { type Batch, Flag, type Shape } from './format.js'
import { type EventKind, kindOf } from './timeline-events.js'
import { Nesting } from './timeline-nesting.js'

export interface Selection {
  kinds: ReadonlySet<EventKind>
  wants(label: Label): boolean
  /** By the thread's own clock. Spans that ended before it are of no use. */
  fromNs: number
}

export interface HeapSizes {
  kind: string
  heapBefore: number | null
  heapAfter: number | null
}

export interface Item {
  /** From the recording's origin, by the thread's own clock. */
  time: number
  /** Rises with its place in the recording. */
  serial: number
  /** A recorded event's fields, a pause's sizes, or the shape of a function's span. */
  what: string | HeapSizes | Shape
  /** Of a span. It can differ a little from its start and duration; see timeline-nesting.ts. */
  end: number
  durationNs: number
  depth: number
  gcNs: number
}

/** At one instant, a caller goes before its callee, and both before what happened within them. */
export const byStart = (a: Item, b: Item): number =>
  a.time - b.time || a.depth - b.depth || a.serial - b.serial

/** More than a chunk of 16 MB can hold. */
const SERIALS_PER_CHUNK = 2 ** 25
const INNERMOST = 2 ** 30

enum Role {
  NONE,
  CALL,
  /** It still has a part in how the others nest. */
  UNWANTED_CALL,
  PAUSE,
  HEAP,
}

const TYPE_START = '"type":"'

const lastPauseIn = ({ shape, length }: Batch, roles: Role[]): number =>
  shape.subarray(0, length).findLastIndex((one) => roles[one] === Role.PAUSE)

export class ItemPicker {
  readonly #selection: Selection
  /** By chunk: the sizes of its last pause, which can be in the next chunk. */
  readonly #lastSizes = new Map<number, HeapSizes>()
  /** By chunk: as it stood at the end. */
  readonly #nestings: Nesting[] = []

  constructor(selection: Selection) {
    this.#selection = selection
  }

  /**
   * Gives `take` those that began after `after` and no later than `until`. Returns the latest start of all.
   * The item is valid only during `take`.
   */
  pick(
    batch: Batch,
    chunk: number,
    anchorNs: number,
    after: number,
    until: number,
    take: (item: Item) => void,
  ): number {
    const first = chunk * SERIALS_PER_CHUNK
    const roles = batch.shapes.map((shape) => this.#roleOf(shape))
    const spans = roles.some((role) => role !== Role.NONE) ? batch.length : 0
    const { fromNs } = this.#selection
    const nesting = new Nesting(chunk > 0 ? this.#nestings[chunk - 1] : undefined)
    let latest = Number.NEGATIVE_INFINITY
    let sizes = this.#lastSizes.get(chunk - 1)
    const item: Item = { time: 0, serial: 0, what: '', end: 0, durationNs: 0, depth: 0, gcNs: 0 }
    const lastPause = roles.includes(Role.PAUSE) ? lastPauseIn(batch, roles) : -1

    for (let index = 0; index < spans; index++) {
      const role = roles[batch.shape[index]]
      if (role === Role.NONE) continue
      const shape = batch.shapes[batch.shape[index]]
      const durationNs = batch.durationNs[index]
      if (role === Role.HEAP) {
        const { module, name } = shape.tap.label
        if (sizes?.kind === name && durationNs >= 0 && Number.isFinite(durationNs))
          sizes[module as 'heapBefore' | 'heapAfter'] ??= durationNs
        continue
      }
      let depth = batch.depth[index]
      if (role === Role.PAUSE) {
        sizes = { kind: shape.tap.label.name, heapBefore: null, heapAfter: null }
        if (index === lastPause) {
          sizes = this.#lastSizes.get(chunk) ?? sizes
          this.#lastSizes.set(chunk, sizes)
        }
        depth = INNERMOST
      } else if (depth === 0 && (shape.flags & (Flag.COMPLETES | Flag.OPEN)) === 0) continue
      let end = anchorNs + batch.endNs[index]
      let time = end - durationNs
      if (role !== Role.PAUSE) {
        nesting.fit(shape, depth, time, end)
        time = nesting.start
        end = nesting.end
      }
      if (end < fromNs || role === Role.UNWANTED_CALL) continue
      if (time > latest) latest = time
      if (time <= after || time > until) continue
      item.time = time
      item.end = end
      item.serial = first + index
      item.what = role === Role.PAUSE ? (sizes as HeapSizes) : shape
      item.durationNs = durationNs
      item.depth = depth
      item.gcNs = (shape.flags & Flag.GC) === 0 ? 0 : batch.gcNs[index]
      take(item)
    }
    this.#nestings[chunk] ??= nesting.trim()

    let serial = first + batch.length
    for (const { timeNs, fields } of batch.events) {
      serial++
      if (this.#isUnwanted(fields)) continue
      const time = anchorNs + timeNs
      if (time > latest) latest = time
      if (time <= after || time > until) continue
      take({ time, serial, what: fields, end: time, durationNs: 0, depth: INNERMOST, gcNs: 0 })
    }
    return latest
  }

  #roleOf({ tap: { label }, flags }: Shape): Role {
    const { kinds, wants } = this.#selection
    const isValue = (flags & Flag.VALUE) !== 0
    if (label.view === 'time' && !isValue && kinds.has('calls'))
      return wants(label) ? Role.CALL : Role.UNWANTED_CALL
    if (label.view !== 'gc' || !kinds.has('gc')) return Role.NONE
    if (isValue) return label.module === 'heapBefore' || label.module === 'heapAfter' ? Role.HEAP : Role.NONE
    return label.module === 'pause' ? Role.PAUSE : Role.NONE
  }

  /** Writers put the type first, which saves parsing most of what was not asked for. */
  #isUnwanted(fields: string): boolean {
    if (!fields.startsWith(TYPE_START)) return false
    const kind = kindOf(fields.slice(TYPE_START.length, fields.indexOf('"', TYPE_START.length)))
    return kind !== undefined && !this.#selection.kinds.has(kind)
  }
}
