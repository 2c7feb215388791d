/**
 * One thread's calls and pauses as Perfetto slices. It goes backwards, which gives each caller before its callees.
 *
 * Perfetto nests slices by their times alone, and converted times can disagree by a few nanoseconds. So each slice is
 * kept strictly inside its caller and before its next sibling, and no order of packets can be misread.
 */
import type { Label } from '../../session/snapshot.js'
import { type Batch, type EventsChunk, Flag, type RecordedTap, type Shape } from '../format.js'
import { kindOf, parseFields, type RecordedCallEvent } from '../timeline-events.js'
import { functionName } from './names.js'
import type { Packets, Title } from './perfetto-packets.js'

/** Calls that overlap take turns on these. Past them, each gets a track that is not used again. */
const MOST_LANES = 256
/** Recorded events that wait for the spans of an earlier chunk, and the characters of their text. */
const MOST_WAITING = 10_000
const MOST_WAITING_TEXT = 4_000_000
/** More than rounding: the wall clock was set back. */
const STEP_NS = 1_000_000

interface Slice {
  title: Title
  shape: Shape
  depth: number
  startNs: number
  /** Its next callee, which is an earlier one, must end before this. */
  freeUntilNs: number
  /** Of the `call` event that began it. */
  values: object | undefined
}

interface Waiting {
  timeNs: number
  event: RecordedCallEvent
  characters: number
}

const EVENT_VERBS = { call: 'call', return: 'return from', throw: 'throw from' }

/** What the slice or the instant does not say by itself. */
function valuesOf({
  type,
  module,
  name,
  line,
  pid,
  thread,
  timeNs,
  trace,
  depth,
  ...values
}: RecordedCallEvent) {
  return values
}

function annotationsOf({ flags, weight }: Shape, values?: object): object | undefined {
  if (weight <= 1 && (flags & Flag.ERROR) === 0) return values
  return { ...values, threw: flags & Flag.ERROR ? true : undefined, weight: weight > 1 ? weight : undefined }
}

export class ThreadSlices {
  /** Slices that had to be moved by more than rounding accounts for. */
  displaced = 0
  /** Calls that have no slice, since they were sampled out or dropped. */
  untimed = 0
  readonly #titles = new Map<number, Title | undefined>()
  readonly #stack: Slice[] = []
  readonly #lanes: Array<{ track: number; freeUntilNs: number }> = []
  /** The latest last. */
  #waiting: Waiting[] = []
  #freeUntilNs = Number.POSITIVE_INFINITY
  /** A later span on the stack was not an open one. */
  #hasFinished = false
  #gcTrack: number | undefined

  constructor(
    private readonly packets: Packets,
    private readonly track: number,
    private readonly isSelected: (label: Label) => boolean,
  ) {}

  addEarlier(chunk: EventsChunk): void {
    const batch = chunk.read()
    const anchorNs = Math.round(chunk.anchorNs)
    this.#takeEvents(batch, anchorNs)
    for (const { tap, sampledOut, dropped } of batch.tallies)
      if (this.#titleOf(tap)?.category === 'call') this.untimed += sampledOut + dropped
    const titles = batch.shapes.map(({ tap, flags }) =>
      flags & (Flag.VALUE | Flag.TENTATIVE) ? undefined : this.#titleOf(tap),
    )
    for (let index = batch.length - 1; index >= 0; index--) {
      const title = titles[batch.shape[index]]
      if (title === undefined) continue
      const shape = batch.shapes[batch.shape[index]]
      const endNs = anchorNs + batch.endNs[index]
      const startNs = endNs - batch.durationNs[index]
      const depth = batch.depth[index]
      if (shape.tap.label.view === 'gc') this.#pause(title, startNs, endNs)
      else if (depth > 0) this.#nest(title, shape, depth, startNs, endNs)
      else if (shape.flags & (Flag.COMPLETES | Flag.OPEN)) this.#whole(title, shape, startNs, endNs)
    }
    const characters = this.#waiting.reduce((sum, waiting) => sum + waiting.characters, 0)
    if (this.#waiting.length > MOST_WAITING || characters > MOST_WAITING_TEXT)
      for (const waiting of this.#waiting.splice(0)) this.#instant(waiting)
  }

  finish(): void {
    this.#placeEvents(Number.NEGATIVE_INFINITY)
    while (this.#stack.length > 0) this.#pop()
  }

  #titleOf({ id, label }: RecordedTap): Title | undefined {
    if (!this.#titles.has(id)) {
      const isPause = label.view === 'gc' && label.module === 'pause'
      const isCall = label.view === 'time' && this.isSelected(label)
      const call = isCall ? { category: 'call', name: functionName(label), source: label } : undefined
      this.#titles.set(id, isPause ? { category: 'gc', name: label.name } : call)
    }
    return this.#titles.get(id)
  }

  #pause(title: Title, startNs: number, endNs: number): void {
    this.#gcTrack ??= this.packets.child(this.track, 'garbage collection')
    this.packets.begin(this.#gcTrack, startNs, title)
    this.packets.end(this.#gcTrack, endNs)
  }

  #whole(title: Title, shape: Shape, startNs: number, endNs: number): void {
    const isOpen = (shape.flags & Flag.OPEN) !== 0
    let lane = isOpen ? undefined : this.#lanes.find(({ freeUntilNs }) => endNs < freeUntilNs)
    if (!lane) {
      lane = { track: this.packets.child(this.track, 'async calls'), freeUntilNs: 0 }
      if (this.#lanes.length < MOST_LANES) this.#lanes.push(lane)
    }
    lane.freeUntilNs = startNs
    this.packets.begin(lane.track, startNs, title, { annotations: annotationsOf(shape) })
    if (!isOpen) this.packets.end(lane.track, endNs)
  }

  #nest(title: Title, shape: Shape, depth: number, startNs: number, endNs: number): void {
    const isOpen = (shape.flags & Flag.OPEN) !== 0
    // One that was not timed has no start. One from an earlier save has since finished, or been recorded again.
    if (isOpen && (shape.weight === 0 || this.#hasFinished)) return
    this.#hasFinished ||= !isOpen
    this.#placeEvents(endNs)

    let parent = this.#stack.at(-1)
    // A caller can be missing, so what began after this had ended is not taken for it, whatever its depth.
    while (parent && (parent.depth >= depth || parent.startNs >= endNs)) {
      if (isOpen && parent.depth >= depth) return
      this.#pop()
      parent = this.#stack.at(-1)
    }
    const end = Math.min(endNs, (parent?.freeUntilNs ?? this.#freeUntilNs) - 1)
    const start = Math.min(end, Math.max(startNs, (parent?.startNs ?? Number.NEGATIVE_INFINITY) + 1))
    if (endNs - end > STEP_NS) this.displaced++
    if (!isOpen) this.packets.end(this.track, end)
    const slice = { title, shape, depth, startNs: start, freeUntilNs: end, values: undefined }
    this.#stack.push(slice)
  }

  /** All its callees have been seen, so its start is now certain. */
  #pop(): void {
    const { title, shape, startNs, freeUntilNs, values } = this.#stack.pop() as Slice
    const start = Math.min(startNs, freeUntilNs - 1)
    this.packets.begin(this.track, start, title, { annotations: annotationsOf(shape, values) })
    const parent = this.#stack.at(-1)
    if (parent) parent.freeUntilNs = start
    else this.#freeUntilNs = start
  }

  #takeEvents({ events }: Batch, anchorNs: number): void {
    const earlier: Waiting[] = []
    for (const { timeNs, fields } of events) {
      const parsed = parseFields(fields)
      if (!parsed || kindOf(parsed.type) !== 'calls') continue
      const event = parsed as RecordedCallEvent
      const { module, name, line } = event
      if (this.isSelected({ view: 'calls', module, name, line, column: 0 }))
        earlier.push({ timeNs: anchorNs + timeNs, event, characters: fields.length })
    }
    this.#waiting = earlier.concat(this.#waiting).sort((a, b) => a.timeNs - b.timeNs)
  }

  /** Those after this time. Every slice that they could have begun is on the stack. */
  #placeEvents(afterNs: number): void {
    while ((this.#waiting.at(-1)?.timeNs ?? afterNs) > afterNs) {
      const waiting = this.#waiting.pop() as Waiting
      const slice = waiting.event.type === 'call' ? this.#begunBy(waiting) : undefined
      if (slice) slice.values = valuesOf(waiting.event)
      else this.#instant(waiting)
    }
  }

  /** The event is stamped just before its slice starts, or just after. Under sampling, most have no slice. */
  #begunBy({ timeNs, event }: Waiting): Slice | undefined {
    for (let slice = this.#stack.at(-1); slice; slice = this.#stack.at(-1)) {
      const { module, name, line } = slice.shape.tap.label
      const isSame = module === event.module && name === event.name && line === event.line
      if (isSame && slice.values === undefined) return slice.shape.weight === 1 ? slice : undefined
      if (slice.startNs <= timeNs) return undefined
      this.#pop()
    }
    return undefined
  }

  #instant({ timeNs, event }: Waiting): void {
    const title = { category: 'values', name: `${EVENT_VERBS[event.type]} ${functionName(event)}` }
    this.packets.instant(this.track, timeNs, title, { annotations: valuesOf(event) })
  }
}
