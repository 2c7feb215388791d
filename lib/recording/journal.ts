/**
 * Reads the sections of a journal. The offsets are those of docs/recording-format.md and not of lib/probe/layout.ts,
 * which is free to change: an old journal must still open. A journal has no checksums, so nothing in it is trusted.
 */
import type { About } from '../session/recording.js'
import { parseAbout, parseName } from './check-json.js'
import { MAX_PAYLOAD_BYTES, refuseNewer } from './chunks.js'
import { MAX_DEPTH, MAX_TAP } from './entries.js'
import type { RecordedTap } from './format.js'
import { Malformed, unlessMalformed } from './recording-error.js'
import type { Bytes } from './source.js'

const MAGIC = 0x4c545289
const CONTROL_BYTES = 192
const COMMIT_COUNT_AT = 20
const COMMITS_AT = 96
const COMMIT_BYTES = 48
const FRAME_BYTES = 64
const CELL_BYTES = 64
const ROW_BYTES = 48
export const SLOT_BYTES = 32
const MAX_SLOTS = 2 ** 24
const MAX_NAMES_BYTES = 128 * 1024 * 1024
const MAX_NAME_BYTES = 4 * 1024 * 1024

export const TapKind = { TIME: 1, CALLS: 4 } as const

export interface NamedTap extends RecordedTap {
  kind: number
}

export interface Commit {
  chunk: number
  bytes: number
  position: number
  anchorNs: bigint
  /** `ticks` of the thread's clock was `timeNs` since 1970. */
  ticks: number
  timeNs: bigint
  nsPerTick: number
}

export interface Counts {
  calls: number
  errors: number
  skipped: number
  recursive: number
  dropped: number
}

/** Its times are ticks. */
export interface Frame {
  tap: number
  weight: number
  flags: number
  start: number
  /** What probes have taken since it started. */
  cost: number
}

const u64 = (bytes: Buffer, at: number): number => Number(bytes.readBigUInt64LE(at))

function countsAt(bytes: Buffer, at: number): Counts {
  const [calls, errors, skipped, recursive, dropped] = [0, 8, 16, 24, 32].map((n) =>
    bytes.readDoubleLE(at + n),
  )
  return { calls, errors, skipped, recursive, dropped }
}

function section(bytes: Bytes, offset: number, length: number): Buffer {
  if (offset + length > bytes.size) throw new Malformed()
  const data = Buffer.allocUnsafe(length)
  if (bytes.read(data, offset) < length) throw new Malformed()
  return data
}

/** Its first bytes, which say where the rest is. */
export class Control {
  readonly pid: number
  readonly thread: number
  /** Whether skipped calls were sampled out, or dropped. */
  readonly samples: boolean
  readonly commitCount: number
  readonly commit: Commit
  readonly at: Record<'header' | 'frames' | 'cells' | 'ring' | 'chunk' | 'ledgers' | 'names', number>
  readonly mapped: Record<'frames' | 'cells' | 'slots' | 'ledgerBytes', number>

  /** Nothing, if the process died before the journal was ready. */
  static read(bytes: Bytes, path: string): Control | undefined {
    const data = Buffer.alloc(CONTROL_BYTES)
    const length = bytes.read(data, 0)
    if (data.readUInt32LE(0) === 0) return undefined
    if (data.readUInt32LE(0) !== MAGIC || length < CONTROL_BYTES) throw new Malformed()
    refuseNewer(path, data.readUInt32LE(4))
    return new Control(data)
  }

  private constructor(data: Buffer) {
    this.pid = data.readUInt32LE(8)
    this.thread = data.readInt32LE(12)
    this.samples = data.readUInt32LE(16) === 1
    this.commitCount = data.readUInt32LE(COMMIT_COUNT_AT)
    const [header, frames, cells, ring, chunk, ledgers, names] = [24, 32, 40, 48, 56, 64, 72].map((at) =>
      u64(data, at),
    )
    this.at = { header, frames, cells, ring, chunk, ledgers, names }
    this.mapped = {
      frames: data.readUInt32LE(80),
      cells: data.readUInt32LE(84),
      slots: data.readUInt32LE(88),
      ledgerBytes: data.readUInt32LE(92),
    }
    const commit = data.subarray(COMMITS_AT + (this.commitCount % 2) * COMMIT_BYTES)
    this.commit = {
      chunk: commit.readUInt32LE(0),
      bytes: commit.readUInt32LE(4),
      position: u64(commit, 8),
      anchorNs: commit.readBigInt64LE(16),
      ticks: commit.readDoubleLE(24),
      timeNs: commit.readBigInt64LE(32),
      nsPerTick: commit.readDoubleLE(40),
    }
  }
}

/** Each method throws Malformed if its section is out of bounds. */
export class Journal {
  readonly control: Control
  readonly #bytes: Bytes

  constructor(control: Control, bytes: Bytes) {
    this.control = control
    this.#bytes = bytes
  }

  get size(): number {
    return this.#bytes.size
  }

  about(): About | undefined {
    const text = this.#namesText(MAX_NAME_BYTES)
    return unlessMalformed(() => parseAbout(text.toString('utf8', 0, text.indexOf('\n'))))
  }

  /** A last line without its end was being written, so its tap was not yet in use. */
  names(): { taps: Map<number, NamedTap>; badBytes: number } {
    const text = this.#namesText(MAX_NAMES_BYTES)
    const taps = new Map<number, NamedTap>()
    let badBytes = 0
    let start = text.indexOf('\n') + 1
    for (let lines = 0, end = text.indexOf('\n', start); end >= 0; end = text.indexOf('\n', start)) {
      if (++lines > MAX_TAP || end - start > MAX_NAME_BYTES) throw new Malformed()
      const name = unlessMalformed(() => parseName(text.toString('utf8', start, end)))
      if (name && name[0] >= 1 && name[0] <= MAX_TAP)
        taps.set(name[0], { id: name[0], kind: name[1], label: name[2] })
      else badBytes += end + 1 - start
      start = end + 1
    }
    return { taps, badBytes }
  }

  committedBytes(): Buffer {
    const { at, commit } = this.control
    if (commit.bytes > MAX_PAYLOAD_BYTES) throw new Malformed()
    return section(this.#bytes, at.chunk, commit.bytes)
  }

  /** Where in the ring this chunk starts, and what those before it account for, by tap. */
  ledger(chunk: number): { position: number; rows: Map<number, Counts> } {
    const start = this.control.at.ledgers + (chunk % 2) * this.control.mapped.ledgerBytes
    const heading = section(this.#bytes, start, 16)
    if (u64(heading, 8) > MAX_TAP) throw new Malformed()
    const data = section(this.#bytes, start + 16, u64(heading, 8) * ROW_BYTES)
    const rows = new Map<number, Counts>()
    for (let at = 0; at < data.length; at += ROW_BYTES)
      rows.set(data.readDoubleLE(at), countsAt(data, at + 8))
    return { position: u64(heading, 0), rows }
  }

  /** Nothing, if it is past those that are mapped. */
  cell(tap: number): Counts | undefined {
    if (tap >= this.control.mapped.cells) return undefined
    return countsAt(section(this.#bytes, this.control.at.cells + tap * CELL_BYTES, CELL_BYTES), 0)
  }

  /** The stack as far as it is mapped, from depth 1. */
  frames(): Frame[] {
    const { at, mapped } = this.control
    const header = section(this.#bytes, at.header, 32)
    const depth = Math.max(0, Math.min(header.readInt32LE(0), mapped.frames - 1, MAX_DEPTH))
    const data = section(this.#bytes, at.frames + FRAME_BYTES, depth * FRAME_BYTES)
    return Array.from({ length: depth }, (_, index) => {
      const frame = data.subarray(index * FRAME_BYTES)
      return {
        tap: frame.readUInt32LE(0),
        weight: frame.readUInt32LE(4),
        flags: frame.readUInt32LE(8),
        start: frame.readDoubleLE(16),
        cost: header.readDoubleLE(16) - frame.readDoubleLE(24) + header.readDoubleLE(24),
      }
    })
  }

  /** The ring's slots from `position` to its head, end to end. */
  slotsFrom(position: number): Buffer {
    const { at, mapped } = this.control
    const count = u64(section(this.#bytes, at.header + 128, 8), 0) - position
    if (count === 0) return Buffer.alloc(0)
    if (count < 0 || count > mapped.slots || mapped.slots > MAX_SLOTS) throw new Malformed()
    if (at.ring + mapped.slots * SLOT_BYTES > this.size) throw new Malformed()
    const slots = Buffer.alloc(count * SLOT_BYTES)
    const first = position % mapped.slots
    const untilWrap = Math.min(count, mapped.slots - first) * SLOT_BYTES
    this.#bytes.read(slots.subarray(0, untilWrap), at.ring + first * SLOT_BYTES)
    this.#bytes.read(slots.subarray(untilWrap), at.ring)
    return slots
  }

  #namesText(most: number): Buffer {
    const { names } = this.control.at
    return section(this.#bytes, names, Math.max(0, Math.min(this.size - names, most)))
  }
}
