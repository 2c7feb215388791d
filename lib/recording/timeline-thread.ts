/** One thread's events in order: those that were recorded, its pauses, and a call and a return for each span. */
import type { Label } from '../session/snapshot.js'
import type { PauseKind } from '../sources/gc/labels.js'
import { type Batch, type EventsChunk, Flag, type RecordedProcess, type Shape } from './format.js'
import { type Callee, type Entry, type Lane, SpanEntry, TextEntry } from './timeline-entry.js'
import { type GcEvent, kindOf, parseFields } from './timeline-events.js'
import { Heap } from './timeline-heap.js'
import { type HeapSizes, type Item, ItemPicker, type Selection } from './timeline-items.js'
import { StartOrder } from './timeline-order.js'

/** What a timeline lacks. */
export interface TimelineLoss {
  /** Recorded events that were skipped, since they are not well formed. It grows as they are met. */
  malformed: number
  /** Events that the traced process lost to overload. */
  dropped: number
  /** Calls of the chosen functions that have no span, since they were sampled out or dropped. */
  untimed: number
}

/** Of calls that have begun and not ended. Past it, the one that ends soonest is ended early. */
const MAX_OPEN_CALLS = 200_000
/** As many as a thread can have taps. */
const MAX_FUNCTIONS = 2 ** 18
/** A call that suspends starts with its first stretch, but each was converted from ticks at its own time. */
const SAME_START_NS = 1000

const CALL_START = '"type":"call",'
const CALL_ID = ',"call":'

interface Followed extends Callee {
  /** It has recorded events, which stand in place of its spans. */
  readonly isRecorded: boolean
  /** Of its latest call that suspended: the depth, and whether the first stretch is still to come. */
  depth: number | undefined
  lacksStretch: boolean
}

/** A call, or a stretch of one, that is on the thread's stack. */
interface Frame {
  callee: Followed
  start: number
  end: number
  /** As spans count it. */
  level: number
  /** As events count it: its own, and what a call would have that began in its place. */
  depth: number
  placeDepth: number
  /** It is a stretch, and its call may yet prove to begin with it. */
  lacksCall: boolean
}

const identityOf = ({ module, name, line }: Pick<Label, 'module' | 'name' | 'line'>): string =>
  `"module":${JSON.stringify(module)},"name":${JSON.stringify(name)},"line":${line}`

/** A span does not say which query matched, so this is the first that matched in its module. */
function traceOf({ notes, about }: RecordedProcess, { module }: Label): number {
  const note = notes.find((one) => one.type === 'matched' && one.view === 'time' && one.module === module)
  const id =
    note?.type === 'matched' ? note.traces[0] : about?.plan.traces.find(({ view }) => view === 'time')?.id
  return Number.isSafeInteger(id) ? (id as number) : 0
}

export class ThreadEvents {
  /** What to add to the thread's times. It is set before the first `next`. */
  offsetNs = 0
  readonly #order: StartOrder
  /** The identities of the functions that have recorded call events. */
  readonly #recorded = new Set<string>()
  /** By tap. */
  readonly #callees = new Map<number, Followed>()
  /** Of recorded events; null for those that are not wanted. */
  readonly #labels = new Map<string, Label | null>()
  readonly #stack: Frame[] = []
  readonly #returns = new Heap<SpanEntry>((a, b) =>
    a.atNs === b.atNs ? a.call.id > b.call.id : a.atNs < b.atNs,
  )
  #lastCall = 0
  #item: Item | undefined

  constructor(
    readonly lane: Lane,
    chunks: EventsChunk[],
    private readonly selection: Selection,
    private readonly loss: TimelineLoss,
    room: number,
    survey: (batch: Batch, anchorNs: number) => void,
  ) {
    this.#order = new StartOrder(chunks, new ItemPicker(selection), room, (batch, anchorNs) => {
      this.#survey(batch)
      survey(batch, anchorNs)
    })
  }

  get firstNs(): number {
    return this.#order.firstNs + this.offsetNs
  }

  next(): Entry | undefined {
    for (;;) {
      const item = this.#item ?? this.#order.next()
      const exit = this.#returns.top
      const isExitDue =
        exit !== undefined &&
        (item === undefined || exit.atNs <= item.time + this.offsetNs || this.#returns.size >= MAX_OPEN_CALLS)
      if (isExitDue) {
        this.#item = item
        this.#returns.removeTop()
        if (item !== undefined) exit.atNs = Math.min(exit.atNs, item.time + this.offsetNs)
        return exit
      }
      this.#item = undefined
      if (item === undefined) return undefined
      const entry = this.#entryOf(item)
      if (entry !== undefined) return entry
    }
  }

  #survey({ events, tallies }: Batch): void {
    const { kinds, wants } = this.selection
    for (const { tap, dropped, sampledOut } of tallies) {
      if (tap.label.view === 'calls') this.loss.dropped += dropped
      else if (tap.label.view === 'time' && kinds.has('calls') && wants(tap.label))
        this.loss.untimed += dropped + sampledOut
    }
    if (!kinds.has('calls')) return
    for (const { fields } of events) {
      const end = fields.startsWith(CALL_START) ? fields.indexOf(CALL_ID) : -1
      if (end < 0) continue
      // Calls that are made from spans are numbered on from the recorded ones.
      const id = Number.parseInt(fields.substr(end + CALL_ID.length, 15), 10)
      if (id > this.#lastCall) this.#lastCall = id
      if (this.#recorded.has(fields.slice(CALL_START.length, end)) || this.#recorded.size === MAX_FUNCTIONS)
        continue
      const event = parseFields(fields)
      if (event?.type === 'call') this.#recorded.add(identityOf(event))
    }
  }

  #entryOf(item: Item): Entry | undefined {
    const atNs = item.time + this.offsetNs
    const { what } = item
    if (typeof what === 'string') return this.#recordedEvent(what, atNs)
    return 'tap' in what ? this.#call(item, what, atNs) : this.#pause(what, item.durationNs, atNs)
  }

  #recordedEvent(fields: string, atNs: number): Entry | undefined {
    const { lane } = this
    const event = parseFields(fields)
    if (event === undefined || event.pid !== lane.process.pid || event.thread !== lane.thread) {
      this.loss.malformed++
      return undefined
    }
    if (!this.selection.kinds.has(kindOf(event.type) as 'calls')) return undefined
    const isCall = event.type === 'call' || event.type === 'return' || event.type === 'throw'
    const label = isCall ? this.#labelOf(event) : undefined
    return label === null ? undefined : new TextEntry(lane, atNs, fields, event, label)
  }

  #labelOf({ module, name, line }: Pick<Label, 'module' | 'name' | 'line'>): Label | null {
    const key = `${line} ${name.length} ${name}${module}`
    let label = this.#labels.get(key)
    if (label === undefined) {
      label = { view: 'calls', module, name, line, column: 0 }
      if (!this.selection.wants(label)) label = null
      if (this.#labels.size < MAX_FUNCTIONS) this.#labels.set(key, label)
    }
    return label
  }

  #pause({ kind, heapBefore, heapAfter }: HeapSizes, durationNs: number, atNs: number): Entry {
    const { process, thread } = this.lane
    const pause = {
      type: 'gc',
      kind: kind as PauseKind,
      durationNs,
      heapBefore,
      heapAfter,
      pid: process.pid,
      thread,
    }
    return new TextEntry(this.lane, atNs, JSON.stringify(pause).slice(1, -1), pause as GcEvent, undefined)
  }

  #call(item: Item, { tap, flags, weight }: Shape, atNs: number): Entry | undefined {
    let callee = this.#callees.get(tap.id)
    if (callee === undefined) {
      const { label } = tap
      const identity = identityOf(label)
      const trace = traceOf(this.lane.process, label)
      callee = {
        label,
        identity,
        trace,
        isRecorded: this.#recorded.has(identity),
        depth: undefined,
        lacksStretch: false,
      }
      this.#callees.set(tap.id, callee)
    }
    const depth = this.#enter(item, callee, flags)
    if (callee.isRecorded || (flags & (Flag.COMPLETES | Flag.OPEN)) === 0) return undefined
    const { durationNs, gcNs } = item
    const isOpen = (flags & Flag.OPEN) !== 0
    const call = { callee, id: ++this.#lastCall, depth, weight, durationNs, gcNs, isOpen }
    const ending = (flags & Flag.ERROR) === 0 ? 'return' : 'throw'
    if (!isOpen) this.#returns.push(new SpanEntry(this.lane, item.end + this.offsetNs, ending, call))
    return new SpanEntry(this.lane, atNs, 'call', call)
  }

  /** Follows the stack to the start of a span, and gives the span's depth. */
  #enter({ time, end: spanEnd, depth: level }: Item, callee: Followed, flags: number): number {
    const stack = this.#stack
    let below = stack.length > 0 ? stack[stack.length - 1] : undefined
    while (below !== undefined && (below.end <= time || (level > 0 && below.level >= level))) {
      stack.pop()
      below = stack.length > 0 ? stack[stack.length - 1] : undefined
    }
    const placeDepth = below === undefined ? 0 : below.depth + 1
    if (level === 0) {
      const isOwnStretch = below?.callee === callee && below.lacksCall && time - below.start <= SAME_START_NS
      callee.lacksStretch = !isOwnStretch
      callee.depth = placeDepth
      if (below !== undefined && isOwnStretch) {
        callee.depth = below.depth = below.placeDepth
        below.lacksCall = false
      }
      return callee.depth
    }
    // A call resumes at the depth at which it began. A stretch does not say whose it is, so the latest call stands in.
    const resumes = (flags & (Flag.COMPLETES | Flag.TENTATIVE | Flag.OPEN)) === 0
    const depth = resumes ? (callee.depth ?? placeDepth) : placeDepth
    const end = (flags & Flag.OPEN) === 0 ? spanEnd : Number.POSITIVE_INFINITY
    stack.push({
      callee,
      start: time,
      end,
      level,
      depth,
      placeDepth,
      lacksCall: resumes && !callee.lacksStretch,
    })
    callee.lacksStretch = false
    return depth
  }
}
