/** Writes protobuf fields straight into a buffer, since exports hold millions of small messages. */

const VARINT = 0
const FIXED_64 = 1
const DELIMITED = 2
const FIXED_32 = 5
/** Four bytes of a varint. */
const LOW = 2 ** 28
/** A tag and a number. */
const FIELD_BYTES = 20

/** A number above 2^53, split so that adding to it takes no BigInt. */
export interface Wide {
  high: number
  low: number
}

export const wide = (value: bigint): Wide => ({ high: Number(value >> 28n), low: Number(value & 0xfffffffn) })

export class ProtobufWriter {
  length = 0
  #bytes = Buffer.allocUnsafe(1 << 16)

  /** `value` is a whole number from 0 to 2^53. */
  uint(field: number, value: number): void {
    this.#tag(field, VARINT)
    this.#varint(value)
  }

  /** `base + offset`, exactly; or 0 if that is less. */
  sum(field: number, base: Wide, offset: number): void {
    this.#tag(field, VARINT)
    const carry = Math.floor((base.low + offset) / LOW)
    const high = base.high + carry
    const low = base.low + offset - carry * LOW
    if (high <= 0) {
      this.#varint(high === 0 ? low : 0)
      return
    }
    for (let shift = 0; shift < 28; shift += 7) this.#bytes[this.length++] = (low >> shift) | 0x80
    this.#varint(high)
  }

  int(field: number, value: number | bigint): void {
    if (typeof value === 'bigint') {
      this.sum(field, wide(BigInt.asUintN(64, value)), 0)
      return
    }
    if (value >= 0) {
      this.uint(field, value)
      return
    }
    // Two's complement, in 64 bits.
    this.sum(field, { high: 2 ** 36, low: 0 }, value)
  }

  fixed32(field: number, value: number): void {
    this.#tag(field, FIXED_32)
    this.length = this.#bytes.writeUInt32LE(value, this.length)
  }

  fixed64(field: number, value: number | bigint): void {
    this.#tag(field, FIXED_64)
    this.length = this.#bytes.writeBigUInt64LE(BigInt.asUintN(64, BigInt(value)), this.length)
  }

  double(field: number, value: number): void {
    this.#tag(field, FIXED_64)
    this.length = this.#bytes.writeDoubleLE(value, this.length)
  }

  string(field: number, text: string): void {
    const bytes = Buffer.byteLength(text)
    this.#tag(field, DELIMITED)
    this.#varint(bytes)
    this.#reserve(bytes)
    this.length += this.#bytes.write(text, this.length)
  }

  /** Bytes, from their hexadecimal digits. */
  hex(field: number, digits: string): void {
    this.#tag(field, DELIMITED)
    this.#varint(digits.length >> 1)
    this.#reserve(digits.length >> 1)
    this.length += this.#bytes.write(digits, this.length, 'hex')
  }

  /** Starts a message. `end` takes what this gives. */
  begin(field: number): number {
    this.#tag(field, DELIMITED)
    return ++this.length
  }

  end(start: number): void {
    const size = this.length - start
    // One byte was left for the size.
    let more = 0
    for (let rest = size >>> 7; rest > 0; rest >>>= 7) more++
    if (more > 0) {
      this.#reserve(more)
      this.#bytes.copyWithin(start + more, start, this.length)
    }
    this.length = start - 1
    this.#varint(size)
    this.length += size
  }

  /** Between messages. */
  take(): Buffer {
    const taken = Buffer.from(this.#bytes.subarray(0, this.length))
    this.length = 0
    return taken
  }

  #tag(field: number, type: number): void {
    this.#reserve(FIELD_BYTES)
    this.#varint(field * 8 + type)
  }

  #varint(value: number): void {
    let rest = value
    for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) this.#bytes[this.length++] = (rest & 0x7f) | 0x80
    this.#bytes[this.length++] = rest
  }

  #reserve(bytes: number): void {
    if (this.length + bytes <= this.#bytes.length) return
    const grown = Buffer.allocUnsafe(2 * (this.length + bytes))
    this.#bytes.copy(grown, 0, 0, this.length)
    this.#bytes = grown
  }
}
