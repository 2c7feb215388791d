import type { Output } from './output.js'

/** Bytes that may wait to be written before their sources are asked to pause. */
const MOST_WAITING = 256 * 1024
const LARGEST_PIECE = 256 * 1024
const MOST_SPARE = 16

interface Piece {
  memory: Buffer
  length: number
}

/** A record that can put itself into bytes, and returns where it stops. */
export interface AsciiRecord {
  writeTo(bytes: Buffer, start: number): number
}

/** Writes records in order, in pieces that hold only whole records and that no other writer can split. */
export class LineWriter {
  /** Why the output takes no more: its reader has left, or writing failed. */
  broken?: 'closed' | Error

  readonly #output: Output
  readonly #onBroken: () => void
  readonly #pieceBytes: number
  /** Whole pieces, and then the one that is being filled. */
  readonly #waiting: Piece[] = []
  /** The memory of pieces that have been written, since fresh pages cost more than the rest of a write. */
  readonly #spare: Buffer[] = []
  #bytes = 0
  #writing?: Promise<void>

  constructor(output: Output, onBroken: () => void) {
    this.#output = output
    this.#onBroken = onBroken
    this.#pieceBytes = Math.min(output.unsplitBytes, LARGEST_PIECE)
  }

  /** `record` is one or more lines, with their ends. */
  push(record: string): void {
    if (this.broken) return
    const piece = this.#pieceFor(Buffer.byteLength(record))
    this.#fill(piece, piece.length + piece.memory.write(record, piece.length))
  }

  /** As `push`, without a string for each. `mostBytes` is at most 512, the least that a pipe takes whole. */
  pushAscii(record: AsciiRecord, mostBytes: number): void {
    if (this.broken) return
    const piece = this.#pieceFor(mostBytes)
    this.#fill(piece, record.writeTo(piece.memory, piece.length))
  }

  /** While too much is waiting, a promise for when all of it has been written. */
  backlog(): Promise<void> | undefined {
    return this.#bytes > MOST_WAITING ? this.#writing : undefined
  }

  async flush(): Promise<void> {
    await this.#writing
  }

  /** A record that is too long for a piece goes alone. */
  #pieceFor(bytes: number): Piece {
    const last = this.#waiting[this.#waiting.length - 1]
    if (last !== undefined && last.length + bytes <= this.#pieceBytes) return last
    const memory = bytes > this.#pieceBytes ? undefined : this.#spare.pop()
    const piece = { memory: memory ?? Buffer.allocUnsafeSlow(Math.max(bytes, this.#pieceBytes)), length: 0 }
    this.#waiting.push(piece)
    return piece
  }

  #fill(piece: Piece, length: number): void {
    this.#bytes += length - piece.length
    piece.length = length
    this.#writing ??= this.#writeAll()
  }

  async #writeAll(): Promise<void> {
    // The rest of the chunk that is being read then joins the first piece.
    await undefined
    try {
      for (let piece = this.#waiting.shift(); piece && !this.broken; piece = this.#waiting.shift()) {
        const { memory, length } = piece
        if (!(await this.#output.write(memory.subarray(0, length)))) this.broken = 'closed'
        this.#bytes -= length
        if (memory.length === this.#pieceBytes && this.#spare.length < MOST_SPARE) this.#spare.push(memory)
      }
    } catch (error) {
      this.broken = error as Error
    }
    this.#writing = undefined
    if (!this.broken) return
    this.#waiting.length = 0
    this.#onBroken()
  }
}
