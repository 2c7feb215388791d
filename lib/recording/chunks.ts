/** Finds the chunks of a file, and the bytes that belong to none. */
import { crc32 } from 'node:zlib'
import { FORMAT_VERSION, Kind } from './format.js'
import { RecordingError } from './recording-error.js'
import type { Bytes } from './source.js'

export const MAGIC = Buffer.from([0x89, 0x52, 0x54, 0x43])
export const HEADER_BYTES = 40
export const MAX_PAYLOAD_BYTES = 16 * 1024 * 1024

export interface ChunkHeader {
  kind: number
  pid: number
  thread: number
  number: number
  /** Since 1970. */
  anchorNs: bigint
}

export interface FoundChunk extends ChunkHeader {
  /** Of its header. */
  offset: number
  /** Of its payload. */
  length: number
  checksum: number
}

const endOf = ({ offset, length }: FoundChunk): number => offset + HEADER_BYTES + length

export function refuseNewer(path: string, version: number): void {
  if (version <= FORMAT_VERSION) return
  throw new RecordingError(
    `${path} is in version ${version} of the recording format, and this ringtrace reads up to version ` +
      `${FORMAT_VERSION}; upgrade ringtrace`,
  )
}

let payloads = Buffer.alloc(0)

/** The payload, if it is all there and its checksum holds. The next call overwrites it. */
export function readPayload(bytes: Bytes, chunk: FoundChunk): Buffer | undefined {
  if (endOf(chunk) > bytes.size) return undefined
  if (payloads.length < chunk.length)
    payloads = Buffer.allocUnsafeSlow(2 ** Math.ceil(Math.log2(chunk.length)))
  const payload = payloads.subarray(0, chunk.length)
  const isWhole = bytes.read(payload, chunk.offset + HEADER_BYTES) === chunk.length
  return isWhole && crc32(payload) === chunk.checksum ? payload : undefined
}

const WINDOW_BYTES = 4096

/** Reads headers through a small window, so that neither tiny chunks nor a search cost a system call a step. */
class Headers {
  readonly #bytes: Bytes
  readonly #path: string
  readonly #room = Buffer.allocUnsafe(WINDOW_BYTES)
  #window = this.#room.subarray(0, 0)
  #start = 0

  constructor(bytes: Bytes, path: string) {
    this.#bytes = bytes
    this.#path = path
  }

  at(offset: number): FoundChunk | undefined {
    if (!this.#cover(offset)) return undefined
    const header = this.#window.subarray(offset - this.#start)
    if (header.readUInt32LE(0) !== MAGIC.readUInt32LE(0)) return undefined
    if (crc32(header.subarray(0, 36)) !== header.readUInt32LE(36)) return undefined
    const version = header.readUInt16LE(4)
    refuseNewer(this.#path, version)
    const length = header.readUInt32LE(8)
    if (version === 0 || length > MAX_PAYLOAD_BYTES) return undefined
    return {
      offset,
      length,
      kind: header.readUInt16LE(6),
      pid: header.readUInt32LE(12),
      thread: header.readInt32LE(16),
      number: header.readUInt32LE(20),
      anchorNs: header.readBigInt64LE(24),
      checksum: header.readUInt32LE(32),
    }
  }

  /** The first at or after `from`. */
  search(from: number): FoundChunk | undefined {
    for (let offset = from; this.#cover(offset); ) {
      const found = this.#window.indexOf(MAGIC, offset - this.#start)
      if (found < 0) {
        offset = this.#start + this.#window.length - (MAGIC.length - 1)
        continue
      }
      offset = this.#start + found
      const chunk = this.at(offset++)
      if (chunk) return chunk
    }
    return undefined
  }

  /** Whether a header's worth of bytes at `offset` is now in the window. */
  #cover(offset: number): boolean {
    if (offset + HEADER_BYTES > this.#bytes.size) return false
    if (offset >= this.#start && offset + HEADER_BYTES <= this.#start + this.#window.length) return true
    this.#start = offset
    this.#window = this.#room.subarray(0, this.#bytes.read(this.#room, offset))
    return this.#window.length >= HEADER_BYTES
  }
}

export type Piece =
  /** An events chunk comes without its payload, which may yet prove to be damaged. The next piece overwrites it. */
  | { chunk: FoundChunk; payload: Buffer | undefined }
  /** `pid` is there if it starts with a sound header. It is torn if it is the start of a chunk, and ends the file. */
  | { badBytes: number; pid: number | undefined; isTorn: boolean }

/** Payloads that fail can overlap. Past this many times the file's size, none is searched for chunks within it. */
const MAX_REREADS = 4

/** Every byte of the file is in exactly one piece. */
export function* scanChunks(bytes: Bytes, path: string): Generator<Piece> {
  const headers = new Headers(bytes, path)
  let wasted = 0
  let offset = 0
  let chunk = headers.at(0)
  while (offset < bytes.size) {
    let searchFrom = offset + 1
    if (chunk) {
      const end = endOf(chunk)
      const next = headers.at(end)
      // A chunk that was cut short, with another file joined on, claims some of that file. So its length is
      // taken on trust only where it leads to more of the same.
      const isTrusted = chunk.kind === Kind.EVENTS && next?.kind === Kind.EVENTS && next.pid === chunk.pid
      const payload = isTrusted ? undefined : readPayload(bytes, chunk)
      if (isTrusted || payload) {
        yield { chunk, payload: chunk.kind === Kind.EVENTS ? undefined : payload }
        offset = end
        chunk = next
        continue
      }
      if (end <= bytes.size) wasted += chunk.length
      searchFrom = wasted > MAX_REREADS * bytes.size && end <= bytes.size ? end : offset + HEADER_BYTES
    }
    const found = headers.search(searchFrom)
    const resume = found?.offset ?? bytes.size
    const isTorn = !found && (chunk ? endOf(chunk) : offset + HEADER_BYTES) > bytes.size
    yield { badBytes: resume - offset, pid: chunk?.pid, isTorn }
    offset = resume
    chunk = found
  }
}
