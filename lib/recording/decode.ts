/** Turns the payload of an events chunk into a batch. */
import { parseLabel } from './check-json.js'
import { MAX_DEPTH, MAX_OTHER_ENTRIES, MAX_TAP, MAX_TEXT_BYTES, Tag, TEXT_BASES } from './entries.js'
import { type Batch, Flag, type RecordedTap } from './format.js'
import { Malformed } from './recording-error.js'

const MIN_SPAN_BYTES = 5
/** A tag and five fields, of at most four bytes each. */
const MAX_SHORT_SPAN_BYTES = 24
const MAX_KEPT_LABEL_BYTES = 16 * 1024 * 1024
const { VALUE, GC } = Flag
const { FIRST_SPAN } = Tag

/** Every chunk defines its taps again. This saves parsing their labels again, and keeps one object for each. */
export class KnownTaps {
  readonly #taps = new Map<number, { text: string; tap: RecordedTap }>()
  #bytes = 0

  get(thread: number, id: number, text: string): RecordedTap {
    const key = thread * (MAX_TAP + 1) + id
    const known = this.#taps.get(key)
    if (known?.text === text) return known.tap
    this.#bytes += text.length
    if (this.#bytes > MAX_KEPT_LABEL_BYTES) {
      this.#taps.clear()
      this.#bytes = text.length
    }
    const tap = { id, label: parseLabel(text) }
    this.#taps.set(key, { text, tap })
    return tap
  }
}

function columnsFor(spans: number) {
  return {
    shape: new Uint32Array(spans),
    endNs: new Float64Array(spans),
    durationNs: new Float64Array(spans),
    depth: new Uint32Array(spans),
    costNs: new Float64Array(spans),
    gcNs: new Float64Array(spans),
  }
}

let columns = columnsFor(0)
/** By shape. */
let shapeFlags = new Int32Array(0)
/** The texts of the chunk so far, end to end. */
let texts = Buffer.alloc(0)

export const emptyBatch = (): Batch => ({ shapes: [], length: 0, ...columns, events: [], tallies: [] })

class Decoder {
  readonly batch = emptyBatch()
  readonly bytes: Buffer
  at = 0
  timeNs = 0
  readonly #tapOf: (id: number, label: string) => RecordedTap
  readonly #taps = new Map<number, RecordedTap>()
  /** Text n lies between elements n and n + 1. The first few are empty, for bases that are not there. */
  readonly #textBounds: number[] = new Array(TEXT_BASES + 1).fill(0)
  #others = 0

  constructor(bytes: Buffer, tapOf: (id: number, label: string) => RecordedTap) {
    this.bytes = bytes
    this.#tapOf = tapOf
  }

  /** Any entry, with every check. */
  entry(): void {
    const tag = this.#uint()
    if (tag >= FIRST_SPAN) {
      this.#span(tag - FIRST_SPAN)
      return
    }
    if (++this.#others > MAX_OTHER_ENTRIES) throw new Malformed()
    if (tag === Tag.TAP) this.#defineTap()
    else if (tag === Tag.SHAPE) this.#defineShape()
    else if (tag === Tag.EVENT) this.batch.events.push({ timeNs: this.#time(), fields: this.#text() })
    else if (tag === Tag.TALLY) this.#tally()
    else throw new Malformed()
  }

  #span(shape: number): void {
    const { batch } = this
    if (shape >= batch.shapes.length) throw new Malformed()
    const row = batch.length++
    batch.shape[row] = shape
    if (shapeFlags[shape] & VALUE) {
      const value = this.bytes.readDoubleLE(this.#take(8))
      if (!Number.isFinite(value)) throw new Malformed()
      batch.endNs[row] = this.timeNs
      batch.durationNs[row] = value
      batch.depth[row] = batch.costNs[row] = batch.gcNs[row] = 0
      return
    }
    batch.endNs[row] = this.#time()
    batch.durationNs[row] = this.#uint()
    batch.depth[row] = this.#uint(MAX_DEPTH)
    batch.costNs[row] = this.#int()
    if (shapeFlags[shape] & GC) batch.gcNs[row] = this.#uint()
  }

  #defineTap(): void {
    const id = this.#uint(MAX_TAP)
    if (id === 0) throw new Malformed()
    this.#taps.set(id, this.#tapOf(id, this.#text()))
  }

  #defineShape(): void {
    const tap = this.#tap(this.#uint())
    const callerId = this.#uint()
    const caller = callerId === 0 ? undefined : this.#tap(callerId)
    const flags = this.#uint(0xffff)
    shapeFlags[this.batch.shapes.length] = flags
    this.batch.shapes.push({ tap, caller, flags, weight: this.#uint(0xffffffff) })
  }

  #tally(): void {
    this.batch.tallies.push({
      tap: this.#tap(this.#uint()),
      errors: this.#int(),
      sampledOut: this.#int(),
      dropped: this.#int(),
      recursive: this.#int(),
      open: this.#int(),
    })
  }

  #tap(id: number): RecordedTap {
    const tap = this.#taps.get(id)
    if (!tap) throw new Malformed()
    return tap
  }

  #text(): string {
    const bounds = this.#textBounds
    const base = bounds.length - 2 - this.#uint(TEXT_BASES - 1)
    const baseStart = bounds[base]
    const baseEnd = bounds[base + 1]
    const prefix = this.#uint(baseEnd - baseStart)
    const suffix = this.#uint(baseEnd - baseStart)
    const length = this.#uint()
    const from = this.#take(length)
    const start = bounds[bounds.length - 1]
    const end = start + prefix + length + suffix
    if (end > MAX_TEXT_BYTES) throw new Malformed()
    if (end > texts.length) texts = Buffer.concat([texts], Math.min(2 * end, MAX_TEXT_BYTES))
    texts.copyWithin(start, baseStart, baseStart + prefix)
    for (let index = 0; index < length; index++) texts[start + prefix + index] = this.bytes[from + index]
    texts.copyWithin(end - suffix, baseEnd - suffix, baseEnd)
    bounds.push(end)
    return texts.toString('utf8', start, end)
  }

  #time(): number {
    this.timeNs += this.#int()
    return this.timeNs
  }

  #take(length: number): number {
    if (this.at + length > this.bytes.length) throw new Malformed()
    this.at += length
    return this.at - length
  }

  #int(): number {
    const folded = this.#uint()
    return folded % 2 === 0 ? folded / 2 : -(folded + 1) / 2
  }

  #uint(max = Number.MAX_SAFE_INTEGER): number {
    let value = 0
    for (let scale = 1; scale <= 2 ** 49 && this.at < this.bytes.length; scale *= 128) {
      const byte = this.bytes[this.at++]
      value += (byte & 127) * scale
      if (byte >= 128) continue
      if (value > max) break
      return value
    }
    throw new Malformed()
  }
}

/**
 * Takes spans for as long as their fields fit 28 bits, as nearly all do, and leaves the first other entry to
 * `Decoder.entry`. The numbers are read in line, with the position in a local, because this loop is what reading costs.
 */
function takeShortSpans(decoder: Decoder): void {
  const { bytes, batch } = decoder
  const { shape: shapes, endNs, durationNs, depth: depths, costNs } = batch
  const flags = shapeFlags
  const shapeCount = batch.shapes.length
  const last = bytes.length - MAX_SHORT_SPAN_BYTES
  let { at: start, timeNs } = decoder
  let row = batch.length
  while (start <= last) {
    let at = start
    let tag = bytes[at++]
    if (tag >= 0x80) tag ^= 0x80 ^ (bytes[at++] << 7)
    if (tag >= 0x4000) tag ^= 0x4000 ^ (bytes[at++] << 14)
    const shape = tag - FIRST_SPAN
    if (tag >= 0x200000 || shape < 0 || shape >= shapeCount || flags[shape] & (VALUE | GC)) break

    let step = bytes[at++]
    if (step >= 0x80) {
      step ^= 0x80 ^ (bytes[at++] << 7)
      if (step >= 0x4000) step ^= 0x4000 ^ (bytes[at++] << 14)
      if (step >= 0x200000) step ^= 0x200000 ^ (bytes[at++] << 21)
    }
    let duration = bytes[at++]
    if (duration >= 0x80) {
      duration ^= 0x80 ^ (bytes[at++] << 7)
      if (duration >= 0x4000) duration ^= 0x4000 ^ (bytes[at++] << 14)
      if (duration >= 0x200000) duration ^= 0x200000 ^ (bytes[at++] << 21)
    }
    let depth = bytes[at++]
    if (depth >= 0x80) depth ^= 0x80 ^ (bytes[at++] << 7)
    let cost = bytes[at++]
    if (cost >= 0x80) {
      cost ^= 0x80 ^ (bytes[at++] << 7)
      if (cost >= 0x4000) cost ^= 0x4000 ^ (bytes[at++] << 14)
      if (cost >= 0x200000) cost ^= 0x200000 ^ (bytes[at++] << 21)
    }
    if ((step | duration | cost) >= 0x10000000 || depth >= 0x4000) break

    timeNs += (step >> 1) ^ -(step & 1)
    shapes[row] = shape
    endNs[row] = timeNs
    durationNs[row] = duration
    depths[row] = depth
    costNs[row] = (cost >> 1) ^ -(cost & 1)
    row++
    start = at
  }
  decoder.at = start
  decoder.timeNs = timeNs
  batch.length = row
}

/** Throws Malformed. The next call overwrites the batch's columns. */
export function decodeEvents(payload: Buffer, thread: number, known: KnownTaps): Batch {
  // No shape is shorter than a span either.
  const most = Math.ceil(payload.length / MIN_SPAN_BYTES)
  if (most > shapeFlags.length) {
    const room = Math.max(most, Math.min(2 * most, 2 ** 16))
    columns = columnsFor(room)
    shapeFlags = new Int32Array(room)
  }
  const decoder = new Decoder(payload, (id, label) => known.get(thread, id, label))
  for (takeShortSpans(decoder); decoder.at < payload.length; takeShortSpans(decoder)) decoder.entry()
  return decoder.batch
}

/** The latest time in it, or 0 if that is before its anchor. */
export function latestTime(batch: Batch): number {
  let latest = 0
  for (let row = 0; row < batch.length; row++) latest = Math.max(latest, batch.endNs[row])
  for (const { timeNs } of batch.events) latest = Math.max(latest, timeNs)
  return latest
}
