/** Writes chunks, for salvage and for the collector. A traced process has its own writer, in native code. */
import { crc32 } from 'node:zlib'
import type { About } from '../session/recording.js'
import type { Note } from '../session/snapshot.js'
import { type ChunkHeader, HEADER_BYTES, MAGIC, MAX_PAYLOAD_BYTES } from './chunks.js'
import { MAX_DEPTH, MAX_TAP, MAX_TEXT_BYTES, Tag, TEXT_BASES } from './entries.js'
import { type End, Flag, FORMAT_VERSION, Kind, type RecordedTap, type Shape, type Tally } from './format.js'

export function encodeChunk({ kind, pid, thread, number, anchorNs }: ChunkHeader, payload: Buffer): Buffer {
  if (payload.length > MAX_PAYLOAD_BYTES) {
    throw new RangeError(`a chunk holds at most ${MAX_PAYLOAD_BYTES} bytes, not ${payload.length}`)
  }
  const chunk = Buffer.allocUnsafe(HEADER_BYTES + payload.length)
  MAGIC.copy(chunk)
  chunk.writeUInt16LE(FORMAT_VERSION, 4)
  chunk.writeUInt16LE(kind, 6)
  chunk.writeUInt32LE(payload.length, 8)
  chunk.writeUInt32LE(pid, 12)
  chunk.writeInt32LE(thread, 16)
  chunk.writeUInt32LE(number, 20)
  chunk.writeBigInt64LE(anchorNs, 24)
  chunk.writeUInt32LE(crc32(payload), 32)
  chunk.writeUInt32LE(crc32(chunk.subarray(0, 36)), 36)
  payload.copy(chunk, HEADER_BYTES)
  return chunk
}

/** Whose a JSON chunk is, and its time since 1970. */
export interface Place {
  pid: number
  anchorNs: bigint
  part?: number
}

function jsonChunk(kind: number, { pid, anchorNs, part = 0 }: Place, text: string): Buffer {
  return encodeChunk({ kind, pid, thread: -1, number: part, anchorNs }, Buffer.from(text))
}

export const aboutChunk = (place: Place, about: About): Buffer =>
  jsonChunk(Kind.ABOUT, place, JSON.stringify(about))
export const notesChunk = (place: Place, notes: Note[]): Buffer =>
  jsonChunk(Kind.NOTES, place, notes.map((note) => `${JSON.stringify(note)}\n`).join(''))
export const endChunk = (place: Place, end: End): Buffer => jsonChunk(Kind.END, place, JSON.stringify(end))

/** Times are from the chunk's anchor, and are rounded to whole nanoseconds. */
export interface Span {
  endNs: number
  durationNs: number
  depth: number
  costNs: number
  /** Written if the shape has the flag. */
  gcNs?: number
}

const FULL_BYTES = 64 * 1024

function sharedEnds(base: Buffer, text: Buffer): { prefix: number; suffix: number } {
  const most = Math.min(base.length, text.length)
  let prefix = 0
  while (prefix < most && base[prefix] === text[prefix]) prefix++
  let suffix = 0
  while (prefix + suffix < most && base[base.length - 1 - suffix] === text[text.length - 1 - suffix]) suffix++
  return { prefix, suffix }
}

/** Builds one events chunk. Taps and shapes are defined as they are first used. A number out of range throws. */
export class EventsBuilder {
  #bytes = Buffer.allocUnsafe(1024)
  #length = 0
  #timeNs = 0
  #textBytes = 0
  /** The latest first. */
  readonly #texts: Buffer[] = []
  readonly #taps = new Set<number>()
  readonly #shapes = new Map<string, number>()

  get isEmpty(): boolean {
    return this.#length === 0
  }

  /** It is time to finish this chunk and begin another. */
  get isFull(): boolean {
    return this.#length >= FULL_BYTES || this.#textBytes >= MAX_TEXT_BYTES / 4
  }

  tap({ id, label }: RecordedTap): number {
    if (this.#taps.has(id)) return id
    if (id < 1) throw new RangeError(`taps are numbered from 1, not ${id}`)
    this.#taps.add(id)
    this.#uint(Tag.TAP)
    this.#uint(id, MAX_TAP)
    this.#text(JSON.stringify(label))
    return id
  }

  shape({ tap, caller, flags, weight }: Shape): number {
    const fields = [this.tap(tap), caller ? this.tap(caller) : 0, flags, weight]
    const key = fields.join()
    const known = this.#shapes.get(key)
    if (known !== undefined) return known
    this.#uint(Tag.SHAPE)
    for (const field of fields) this.#uint(field, 0xffffffff)
    this.#shapes.set(key, this.#shapes.size)
    return this.#shapes.size - 1
  }

  span(shape: Shape, { endNs, durationNs, depth, costNs, gcNs = 0 }: Span): void {
    this.#uint(Tag.FIRST_SPAN + this.shape({ ...shape, flags: shape.flags & ~Flag.VALUE }))
    this.#time(endNs)
    this.#uint(Math.round(durationNs))
    this.#uint(depth, MAX_DEPTH)
    this.#int(Math.round(costNs))
    if (shape.flags & Flag.GC) this.#uint(Math.round(gcNs))
  }

  value(shape: Shape, value: number): void {
    if (!Number.isFinite(value)) throw new RangeError(`a recording cannot hold the value ${value}`)
    this.#uint(Tag.FIRST_SPAN + this.shape({ ...shape, flags: shape.flags | Flag.VALUE }))
    this.#reserve(8)
    this.#length = this.#bytes.writeDoubleLE(value, this.#length)
  }

  /** `fields` is its JSON, without braces and `timeNs`. */
  event(timeNs: number, fields: string): void {
    this.#uint(Tag.EVENT)
    this.#time(timeNs)
    this.#text(fields)
  }

  tally({ tap, errors, sampledOut, dropped, recursive, open }: Tally): void {
    const id = this.tap(tap)
    this.#uint(Tag.TALLY)
    this.#uint(id)
    for (const count of [errors, sampledOut, dropped, recursive, open]) this.#int(count)
  }

  finish(header: Omit<ChunkHeader, 'kind'>): Buffer {
    return encodeChunk({ ...header, kind: Kind.EVENTS }, this.#bytes.subarray(0, this.#length))
  }

  #text(string: string): void {
    const text = Buffer.from(string)
    this.#textBytes += text.length
    if (this.#textBytes > MAX_TEXT_BYTES) {
      throw new RangeError(`a chunk holds at most ${MAX_TEXT_BYTES} bytes of text`)
    }
    let best = { base: 0, prefix: 0, suffix: 0 }
    for (const [base, earlier] of this.#texts.entries()) {
      const { prefix, suffix } = sharedEnds(earlier, text)
      if (prefix + suffix > best.prefix + best.suffix) best = { base, prefix, suffix }
    }
    const middle = text.subarray(best.prefix, text.length - best.suffix)
    for (const field of [best.base, best.prefix, best.suffix, middle.length]) this.#uint(field)
    this.#reserve(middle.length)
    this.#length += middle.copy(this.#bytes, this.#length)
    if (this.#texts.unshift(text) > TEXT_BASES) this.#texts.pop()
  }

  #time(timeNs: number): void {
    this.#int(Math.round(timeNs) - this.#timeNs)
    this.#timeNs = Math.round(timeNs)
  }

  #int(value: number): void {
    this.#uint(value >= 0 ? 2 * value : -2 * value - 1)
  }

  #uint(value: number, max = Number.MAX_SAFE_INTEGER): void {
    if (!Number.isInteger(value) || value < 0 || value > max) {
      throw new RangeError(`a recording cannot hold ${value} where it takes a whole number up to ${max}`)
    }
    this.#reserve(8)
    let rest = value
    for (; rest >= 128; rest = Math.floor(rest / 128)) this.#bytes[this.#length++] = (rest % 128) | 128
    this.#bytes[this.#length++] = rest
  }

  #reserve(bytes: number): void {
    const needed = this.#length + bytes
    if (needed > this.#bytes.length) this.#bytes = Buffer.concat([this.#bytes], 2 * needed)
  }
}
