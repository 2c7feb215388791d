/** Turns what one journal holds into the chunks that its thread would have written, had it ended there. */

import { decodeEvents, KnownTaps } from './decode.js'
import { EventsBuilder, encodeChunk } from './encode.js'
import { type Batch, Flag, Kind, type Shape, type Tally } from './format.js'
import { type Counts, type Frame, type Journal, type NamedTap, SLOT_BYTES, TapKind } from './journal.js'
import { Malformed, unlessMalformed } from './recording-error.js'

/** A slot's and a frame's flags agree with a shape's only this far. */
const SHARED_FLAGS = 255
const TEXT = 256
const PAUSE = 512
/** As in the native writer. */
const MAX_EVENT_BYTES = 4 * 1024 * 1024
/** Of times and counts: any two are close enough for an `int` to hold their difference. */
const LARGEST = 2 ** 50
/** Labels repeat in each chunk, so a crafted journal could give far more than it holds. */
const MIN_JOURNAL_BYTES_A_CHUNK = 4096
const MAX_GROWTH = 16

const inRange = (...numbers: number[]): boolean => numbers.every((number) => Math.abs(number) <= LARGEST)

/** A tap's counts in the terms of a tally. */
type Account = Omit<Tally, 'tap' | 'open'> & { calls: number }
const NOTHING: Counts = { calls: 0, errors: 0, skipped: 0, recursive: 0, dropped: 0 }

/** Times in here are from the journal's last commit. Anything out of bounds throws Malformed. */
export class ThreadSalvage {
  badBytes: number
  /** The latest time at which the thread is known to have lived. */
  latestNs = 0
  readonly #chunks: Buffer[] = []
  readonly #journal: Journal
  readonly #taps: Map<number, NamedTap>
  /** By tap: what the chunks so far account for. */
  readonly #told = new Map<number, Account>()
  readonly #frames: Frame[]
  readonly #cells = new Map<NamedTap, Account>()
  /** In ticks; `total` is of this pause and those before it. */
  readonly #pauses: Array<{ start: number; total: number }> = []
  #builder = new EventsBuilder()
  #number: number
  #room: number

  /** Reads all that it needs of the journal, and takes in the calls that had finished. */
  constructor(journal: Journal, isCommittedChunkWritten: boolean) {
    const { commit } = journal.control
    const { taps, badBytes } = journal.names()
    this.#journal = journal
    this.#taps = taps
    this.badBytes = badBytes
    this.#room = MAX_GROWTH * journal.size
    if (!(commit.nsPerTick > 0) || !inRange(commit.nsPerTick) || commit.chunk >= 2 ** 31)
      throw new Malformed()
    this.#number = commit.chunk + (isCommittedChunkWritten ? 1 : 0)
    const ledger = journal.ledger(this.#number)
    for (const [tap, counts] of ledger.rows) this.#told.set(tap, this.#accountOf(counts))
    if (!isCommittedChunkWritten && commit.bytes > 0) this.#takeCommitted(journal.committedBytes())
    this.#takeSlots(journal.slotsFrom(isCommittedChunkWritten ? ledger.position : commit.position))
    for (const tap of taps.values()) {
      const cell = journal.cell(tap.id)
      if (cell) this.#cells.set(tap, this.#accountOf(cell))
    }
    this.#frames = journal.frames()
    for (const { tap, start } of this.#frames)
      if (start !== 0 && taps.has(tap)) this.#see(this.#timeOf(start))
  }

  /** Adds the calls that were running, as far as `endNs`, and what has no span. */
  finish(endNs: number): Buffer[] {
    this.#takeFrames(inRange(endNs) ? endNs : this.latestNs)
    for (const [tap, cell] of this.#cells) this.#tally(tap, cell)
    this.#flush()
    return this.#chunks
  }

  #takeCommitted(payload: Buffer): void {
    const { pid, thread, commit } = this.#journal.control
    const batch = unlessMalformed(() => decodeEvents(payload, thread, new KnownTaps()))
    const number = this.#number++
    if (!batch) {
      this.badBytes += payload.length
      return
    }
    this.#account(batch)
    this.#chunks.push(
      encodeChunk({ kind: Kind.EVENTS, pid, thread, number, anchorNs: commit.anchorNs }, payload),
    )
  }

  #account({ shapes, shape, length, tallies }: Batch): void {
    for (let row = 0; row < length; row++) this.#count(shapes[shape[row]])
    for (const { tap, errors, sampledOut, dropped, recursive, open } of tallies) {
      const told = this.#toldOf(tap.id)
      told.calls += sampledOut + dropped + recursive + open
      told.errors += errors
      told.sampledOut += sampledOut
      told.dropped += dropped
      told.recursive += recursive
    }
  }

  #takeSlots(slots: Buffer): void {
    for (let at = 0; at < slots.length; ) {
      const low = slots.readUInt32LE(at)
      const high = slots.readUInt32LE(at + 4)
      const tap = this.#taps.get(low & 0x3ffff)
      const caller = this.#taps.get((low >>> 18) | ((high & 15) << 14))
      const depth = (high >>> 4) & 0xffff
      const flags = high >>> 20
      const weight = slots.readUInt32LE(at + 8)
      const cost = slots.readFloatLE(at + 12)
      const start = slots.readDoubleLE(at + 16)
      const duration = slots.readDoubleLE(at + 24)
      at += SLOT_BYTES
      let isSound = true
      if (flags & TEXT) {
        isSound =
          at + weight <= slots.length && (!tap || this.#event(tap, start, slots.subarray(at, at + weight)))
        if (at + weight <= slots.length) at += Math.ceil(weight / SLOT_BYTES) * SLOT_BYTES
      } else if (flags & PAUSE) {
        this.#pauses.push({ start, total: duration + (this.#pauses.at(-1)?.total ?? 0) })
      } else if (tap && (caller || !(flags & Flag.TENTATIVE))) {
        const shape = { tap, caller, flags: flags & SHARED_FLAGS, weight }
        isSound =
          flags & Flag.VALUE ? this.#value(shape, duration) : this.#span(shape, start, duration, depth, cost)
        if (isSound) this.#count(shape)
      }
      if (!isSound) this.badBytes += SLOT_BYTES
      if (this.#builder.isFull) this.#flush()
    }
  }

  #event(tap: NamedTap, start: number, text: Buffer): boolean {
    const timeNs = this.#timeOf(start)
    if (!inRange(timeNs)) return false
    this.#see(timeNs)
    if (text.length <= MAX_EVENT_BYTES) this.#builder.event(timeNs, text.toString())
    else this.#builder.tally({ tap, errors: 0, sampledOut: 0, dropped: 1, recursive: 0, open: 0 })
    return true
  }

  #value(shape: Shape, value: number): boolean {
    if (Number.isFinite(value)) this.#builder.value({ ...shape, caller: undefined }, value)
    return Number.isFinite(value)
  }

  #span(shape: Shape, start: number, duration: number, depth: number, cost: number): boolean {
    const { nsPerTick } = this.#journal.control.commit
    const durationNs = Math.max(0, Math.round(duration * nsPerTick))
    const endNs = Math.round(this.#timeOf(start)) + durationNs
    const costNs = durationNs - (duration - cost) * nsPerTick
    if (!inRange(endNs, durationNs, costNs)) return false
    const paused =
      shape.flags & Flag.COMPLETES ? this.#pausedBefore(start + duration) - this.#pausedBefore(start) : 0
    const gcNs = Math.min(durationNs, paused * nsPerTick)
    const flags = gcNs > 0 ? shape.flags | Flag.GC : shape.flags
    this.#builder.span({ ...shape, flags }, { endNs, durationNs, depth, costNs, gcNs })
    this.#see(endNs)
    return true
  }

  #pausedBefore(ticks: number): number {
    let low = 0
    for (let high = this.#pauses.length; low < high; ) {
      const middle = (low + high) >>> 1
      if (this.#pauses[middle].start < ticks) low = middle + 1
      else high = middle
    }
    return low === 0 ? 0 : this.#pauses[low - 1].total
  }

  #takeFrames(endNs: number): void {
    const { nsPerTick } = this.#journal.control.commit
    const running: Array<{ frame: Frame; depth: number; shape: Shape }> = []
    let below: NamedTap | undefined
    for (const [index, frame] of this.#frames.entries()) {
      const tap = this.#taps.get(frame.tap)
      if (!tap) continue
      const flags = (frame.flags & SHARED_FLAGS & ~(Flag.COMPLETES | Flag.VALUE)) | Flag.OPEN
      const caller = flags & (Flag.SELF | Flag.TENTATIVE) ? below : undefined
      running.push({ frame, depth: index + 1, shape: { tap, caller, flags, weight: frame.weight } })
      if (tap.kind === TapKind.TIME) below = flags & Flag.TENTATIVE ? undefined : tap
    }
    if (running.at(-1)?.depth === this.#frames.length && this.#hasTopFrameEnded()) running.pop()
    for (const { frame, depth, shape } of running.reverse()) {
      const durationNs = Math.max(0, endNs - this.#timeOf(frame.start))
      const costNs = frame.cost * nsPerTick
      if (frame.start !== 0 && inRange(durationNs, costNs))
        this.#builder.span(shape, { endNs, durationNs, depth, costNs })
      else this.#builder.span({ ...shape, weight: 0 }, { endNs, durationNs: 0, depth, costNs: 0 })
      if (this.#builder.isFull) this.#flush()
    }
  }

  /** A call's slot is published just before its frame is popped. Only the counts tell if death came in between. */
  #hasTopFrameEnded(): boolean {
    const top = this.#frames[this.#frames.length - 1]
    const cell = this.#cells.get(this.#taps.get(top.tap) as NamedTap)
    if (top.start !== 0 || top.weight === 0 || !cell) return false
    const timed = this.#frames.filter(({ tap, start }) => tap === top.tap && start !== 0)
    return this.#beyond(top.tap, cell).open <= timed.length
  }

  #beyond(tap: number, cell: Account): Omit<Tally, 'tap'> {
    const told = this.#toldOf(tap)
    const sampledOut = cell.sampledOut - told.sampledOut
    const dropped = cell.dropped - told.dropped
    const recursive = cell.recursive - told.recursive
    const open = cell.calls - told.calls - sampledOut - dropped - recursive
    return { errors: cell.errors - told.errors, sampledOut, dropped, recursive, open }
  }

  #tally(tap: NamedTap, cell: Account): void {
    const tally = this.#beyond(tap.id, cell)
    if (tap.kind === TapKind.CALLS) tally.open = 0
    const counts = Object.values(tally)
    if (!counts.every(Number.isInteger) || !inRange(...counts)) this.badBytes += 8 * counts.length
    else if (counts.some((count) => count !== 0)) this.#builder.tally({ tap, ...tally })
    if (this.#builder.isFull) this.#flush()
  }

  #accountOf({ calls, errors, skipped, recursive, dropped }: Counts): Account {
    const sampledOut = this.#journal.control.samples ? skipped : 0
    return { calls, errors, sampledOut, dropped: dropped + skipped - sampledOut, recursive }
  }

  #toldOf(tap: number): Account {
    const told = this.#told.get(tap) ?? this.#accountOf(NOTHING)
    this.#told.set(tap, told)
    return told
  }

  #count({ tap, flags }: Shape): void {
    if (!(flags & Flag.COMPLETES)) return
    const told = this.#toldOf(tap.id)
    told.calls++
    if (flags & Flag.ERROR) told.errors++
  }

  #timeOf(ticks: number): number {
    const { commit } = this.#journal.control
    return (ticks - commit.ticks) * commit.nsPerTick
  }

  #see(timeNs: number): void {
    if (inRange(timeNs)) this.latestNs = Math.max(this.latestNs, timeNs)
  }

  #flush(): void {
    if (this.#builder.isEmpty) return
    const { pid, thread, commit } = this.#journal.control
    const chunk = this.#builder.finish({ pid, thread, number: this.#number++, anchorNs: commit.timeNs })
    this.#room -= Math.max(chunk.length, MAX_GROWTH * MIN_JOURNAL_BYTES_A_CHUNK)
    if (this.#room < 0) throw new Malformed()
    this.#chunks.push(chunk)
    this.#builder = new EventsBuilder()
  }
}
