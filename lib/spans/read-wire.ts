/** Reads what wire.ts writes. */
import { type Timebase, toWallNs } from './ring.js'
import type { FinishedSpan, Reported, Signal, TagValue } from './types.js'
import { Bit, KINDS, Value } from './wire.js'

export class WireReader {
  /** Of the last record: its Route's text. */
  route = ''
  #at = 0
  #droppedTags = 0

  /** `service` is that of a record that names none. */
  constructor(
    private readonly bytes: Buffer,
    private readonly timebase: Timebase,
    private readonly service: string,
  ) {}

  read(start: number): Reported {
    this.#at = start
    this.route = ''
    const flags = this.#short()
    return flags & Bit.SIGNAL ? this.#signal() : this.#span(flags)
  }

  #skip(bytes: number): number {
    this.#at += bytes
    return this.#at - bytes
  }

  #short(): number {
    return this.bytes.readUInt16LE(this.#skip(2))
  }

  #word(): number {
    return this.bytes.readUInt32LE(this.#skip(4))
  }

  #hex(bytes: number): string {
    return this.bytes.toString('hex', this.#skip(bytes), this.#at)
  }

  #text(): string {
    const length = this.#word()
    return length === 0 ? '' : this.bytes.toString('utf16le', this.#skip(2 * length), this.#at)
  }

  #time(): bigint {
    const isTicks = this.#short() === 0
    const at = this.#skip(8)
    return isTicks ? toWallNs(this.timebase, this.bytes.readDoubleLE(at)) : this.bytes.readBigInt64LE(at)
  }

  #value(): TagValue {
    const type = this.#short()
    if (type === Value.TEXT) return this.#text()
    if (type === Value.LIST) return JSON.parse(this.#text())
    if (type === Value.NUMBER) return this.bytes.readDoubleLE(this.#skip(8))
    return type === Value.BIGINT ? this.bytes.readBigInt64LE(this.#skip(8)) : type === Value.TRUE
  }

  #tags(): Record<string, TagValue> {
    const count = this.#short()
    this.#droppedTags = this.#word()
    const tags: Record<string, TagValue> = {}
    for (let index = 0; index < count; index++) {
      const key = this.#text()
      const value = this.#value()
      if (key !== '__proto__') tags[key] = value
      else Object.defineProperty(tags, key, { value, enumerable: true, writable: true, configurable: true })
    }
    return tags
  }

  #signal(): Signal {
    const timeNs = this.#time()
    this.route = this.#text()
    return { service: this.service, ...JSON.parse(this.#text()), timeNs, tags: this.#tags() }
  }

  #span(flags: number): FinishedSpan {
    const ids = this.#hex(32)
    const startNs = this.#time()
    const span: FinishedSpan = {
      signal: 'span',
      traceId: ids.slice(flags & Bit.WIDE ? 0 : 16, 32),
      spanId: ids.slice(32, 48),
      isLocalRoot: (flags & Bit.ROOT) !== 0,
      kind: KINDS[flags & Bit.KIND],
      service: this.service,
      startNs,
      durationNs: Math.max(0, Number(this.#time() - startNs)),
      name: this.#text(),
      tags: this.#tags(),
      droppedTags: this.#droppedTags,
      annotations: [],
      droppedAnnotations: 0,
      timedOut: (flags & Bit.TIMED_OUT) !== 0,
      debug: (flags & Bit.DEBUG) !== 0,
    }
    if (!ids.endsWith('0000000000000000')) span.parentId = ids.slice(48)
    if (flags & Bit.TEXTS) {
      this.route = this.#text()
      const scope = this.#text()
      if (scope !== '') span.scope = JSON.parse(scope)
    }
    if (flags & Bit.ANNOTATIONS) {
      const count = this.#short()
      span.droppedAnnotations = this.#word()
      for (let index = 0; index < count; index++)
        span.annotations.push({ timeNs: this.#time(), label: this.#text(), tags: this.#tags() })
    }
    return flags & Bit.JSON ? Object.assign(span, JSON.parse(this.#text())) : span
  }
}
