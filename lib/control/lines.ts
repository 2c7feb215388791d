const NEWLINE = 0x0a

/** Cuts a byte stream into lines. Bytes are decoded only when whole, so a character can span chunks. */
export class LineReader {
  readonly #limit: number
  readonly #parts: Buffer[] = []
  #held = 0

  constructor(limit: number) {
    this.#limit = limit
  }

  /** The lines that `chunk` completes. It throws rather than hold more than the limit. */
  *push(chunk: Buffer): Generator<string> {
    let start = 0
    while (start < chunk.length) {
      const end = chunk.indexOf(NEWLINE, start)
      this.#held += (end < 0 ? chunk.length : end) - start
      if (this.#held > this.#limit) throw new RangeError(`it sent a line of more than ${this.#limit} bytes`)
      if (end < 0) {
        this.#parts.push(chunk.subarray(start))
        return
      }
      // Most lines lie within one chunk, and need no copy.
      const line =
        this.#parts.length === 0
          ? chunk.toString('utf8', start, end)
          : Buffer.concat([...this.#parts.splice(0), chunk.subarray(start, end)]).toString()
      this.#held = 0
      start = end + 1
      yield line
    }
  }
}
