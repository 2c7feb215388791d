const NEWLINE = 0x0a

/** Cuts a byte stream into lines. Bytes are decoded only when whole, so a character can span chunks. */
export class LineReader {
  readonly #limit: number
  #parts: Buffer[] = []
  #held = 0

  constructor(limit: number) {
    this.#limit = limit
  }

  /** The lines that `chunk` completes. It throws rather than hold more than the limit. */
  *push(chunk: Buffer): Generator<string> {
    let start = 0
    while (start < chunk.length) {
      const end = chunk.indexOf(NEWLINE, start)
      const part = chunk.subarray(start, end < 0 ? chunk.length : end)
      this.#held += part.length
      if (this.#held > this.#limit) throw new RangeError(`it sent a line of more than ${this.#limit} bytes`)
      this.#parts.push(part)
      if (end < 0) return
      const line = Buffer.concat(this.#parts).toString()
      this.#parts = []
      this.#held = 0
      start = end + 1
      yield line
    }
  }
}
