import type { Output } from './output.js'

/** Characters that may wait to be written before their sources are asked to pause. */
const MOST_WAITING = 256 * 1024
/** From 128 kB on, V8 and malloc map fresh pages for each piece, which costs more than another write. */
const LARGEST_PIECE = 120 * 1024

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
  #waiting: string[] = []
  /** ASCII records that follow those waiting. It is as long as a piece. */
  readonly #gathered: Buffer
  #gatheredBytes = 0
  #characters = 0
  #writing?: Promise<void>

  constructor(output: Output, onBroken: () => void) {
    this.#output = output
    this.#onBroken = onBroken
    this.#gathered = Buffer.allocUnsafe(Math.min(output.unsplitBytes, LARGEST_PIECE))
  }

  /** `record` is one or more lines, with their ends. */
  push(record: string): void {
    if (this.broken) return
    this.#seal()
    this.#waiting.push(record)
    this.#characters += record.length
    this.#writing ??= this.#writeAll()
  }

  /** As `push`, without a string for each. `mostBytes` is at most 512, the least that a pipe takes whole. */
  pushAscii(record: AsciiRecord, mostBytes: number): void {
    if (this.broken) return
    if (this.#gatheredBytes + mostBytes > this.#gathered.length) this.#seal()
    const start = this.#gatheredBytes
    this.#gatheredBytes = record.writeTo(this.#gathered, start)
    this.#characters += this.#gatheredBytes - start
    this.#writing ??= this.#writeAll()
  }

  /** While too much is waiting, a promise for when all of it has been written. */
  backlog(): Promise<void> | undefined {
    return this.#characters > MOST_WAITING ? this.#writing : undefined
  }

  async flush(): Promise<void> {
    await this.#writing
  }

  #seal(): void {
    if (this.#gatheredBytes > 0) this.#waiting.push(this.#gathered.toString('latin1', 0, this.#gatheredBytes))
    this.#gatheredBytes = 0
  }

  async #writeAll(): Promise<void> {
    // The rest of the chunk that is being read then joins the first piece.
    await undefined
    try {
      while (this.#characters > 0 && !this.broken) {
        this.#seal()
        await this.#write(this.#waiting.splice(0))
      }
    } catch (error) {
      this.broken = error as Error
    }
    this.#writing = undefined
    if (!this.broken) return
    this.#waiting = []
    this.#onBroken()
  }

  async #write(records: string[]): Promise<void> {
    for (const piece of pieces(records, this.#gathered.length)) {
      if (!(await this.#output.write(piece))) this.broken = 'closed'
      if (this.broken) return
      this.#characters -= piece.length
    }
  }
}

/** A record that is too long for a piece goes alone. */
function* pieces(records: string[], mostBytes: number): Generator<string> {
  let piece = ''
  let bytes = 0
  for (const record of records) {
    const size = Buffer.byteLength(record)
    if (bytes > 0 && bytes + size > mostBytes) {
      yield piece
      piece = ''
      bytes = 0
    }
    piece += record
    bytes += size
  }
  yield piece
}
