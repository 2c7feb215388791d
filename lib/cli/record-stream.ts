/** Writes the chunks that one process streams, into the files that it would have written itself. */
import { closeSync, ftruncateSync, openSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { HEADER_BYTES } from '../recording/chunks.js'
import { endChunk } from '../recording/encode.js'
import { type End, Kind } from '../recording/format.js'
import type { RecordingSettings } from '../session/recording.js'
import { idIn } from '../session/recording-folder.js'

const END_BYTES = HEADER_BYTES + 64
const MOST_REPEATED_BYTES = 4 * 1024 * 1024

export class StreamedFiles {
  /** Known from the first chunk. */
  id: string | undefined
  /** The about chunk and the notes, with which each part starts. */
  readonly #opening: Buffer[] = []
  #openingBytes = 0
  #fd: number | undefined
  #part = 0
  #bytes = 0
  #hasNews = false
  #anchorNs = 0n

  constructor(
    private readonly folder: string,
    private readonly wrap: RecordingSettings['wrap'],
  ) {}

  /** It throws if the disk fails, or this is no chunk. What is on the disk then ends with a whole chunk. */
  take(chunk: Buffer): void {
    if (chunk.length < HEADER_BYTES) throw new Error('it sent something that is not a chunk')
    const kind = chunk.readUInt16LE(6)
    const anchorNs = chunk.readBigInt64LE(24)
    if (anchorNs > this.#anchorNs) this.#anchorNs = anchorNs
    if (this.id === undefined) {
      this.#begin(chunk)
      return
    }
    if (this.#fd === undefined) return
    const { bytes = Number.POSITIVE_INFINITY } = this.wrap ?? {}
    if (kind !== Kind.END && this.#hasNews && this.#bytes + chunk.length + END_BYTES > bytes) {
      this.end({ reason: 'continued' })
      this.#open()
    }
    this.#append(chunk)
    this.#hasNews = true
    if (kind === Kind.END) this.end()
    const room = this.wrap ? Math.min(bytes / 4, MOST_REPEATED_BYTES) : 0
    if (kind === Kind.NOTES && this.#openingBytes + chunk.length <= room) this.#repeat(chunk)
  }

  /** Whether a file was open, as it is unless the process has ended its recording. */
  end(end?: End): boolean {
    if (this.#fd === undefined) return false
    try {
      const place = { pid: this.#opening[0].readUInt32LE(12), anchorNs: this.#anchorNs, part: this.#part }
      if (end) this.#append(endChunk(place, end))
    } catch {
      // On a full disk. A reader tells of a file that has no end.
    }
    closeSync(this.#fd)
    this.#fd = undefined
    this.#part++
    return true
  }

  #begin(about: Buffer): void {
    this.id = idIn(about.toString('utf8', HEADER_BYTES))
    this.#repeat(about)
    this.#open()
  }

  #repeat(chunk: Buffer): void {
    this.#opening.push(chunk)
    this.#openingBytes += chunk.length
  }

  #pathOf(part: number): string {
    return join(this.folder, `${this.id}${this.wrap ? `.${String(part).padStart(6, '0')}` : ''}.rtrace`)
  }

  #open(): void {
    if (this.wrap && this.#part >= this.wrap.parts)
      rmSync(this.#pathOf(this.#part - this.wrap.parts), { force: true })
    this.#fd = openSync(this.#pathOf(this.#part), 'ax', 0o600)
    this.#bytes = 0
    this.#hasNews = false
    this.#append(Buffer.concat(this.#opening))
  }

  #append(bytes: Buffer): void {
    const fd = this.#fd as number
    try {
      writeFileSync(fd, bytes)
      this.#bytes += bytes.length
    } catch (error) {
      ftruncateSync(fd, this.#bytes)
      throw error
    }
  }
}
