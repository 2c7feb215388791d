const NEWLINE = 0x0a

/** Is offered a line as bytes, and says whether it has taken it. */
export type TakeBytes = (bytes: Buffer, start: number, end: number) => boolean

/** Cuts a byte stream into lines. Bytes are decoded only when whole, so a character can span chunks. */
export class LineReader {
  readonly #limit: number
  readonly #parts: Buffer[] = []
  #held = 0

  constructor(limit: number) {
    this.#limit = limit
  }

  /** The lines that `chunk` completes, less those that `take` does. It throws rather than hold more than the limit. */
  *push(chunk: Buffer, take?: TakeBytes): Generator<string> {
    let start = 0
    while (start < chunk.length) {
      const end = chunk.indexOf(NEWLINE, start)
      this.#held += (end < 0 ? chunk.length : end) - start
      if (this.#held > this.#limit) throw new RangeError(`it sent a line of more than ${this.#limit} bytes`)
      if (end < 0) {
        this.#parts.push(chunk.subarray(start))
        return
      }
      this.#held = 0
      // Most lines lie within one chunk, and need no copy.
      if (this.#parts.length > 0) {
        const line = Buffer.concat([...this.#parts.splice(0), chunk.subarray(start, end)])
        if (!take?.(line, 0, line.length)) yield line.toString()
      } else if (!take?.(chunk, start, end)) {
        yield chunk.toString('utf8', start, end)
      }
      start = end + 1
    }
  }
}
