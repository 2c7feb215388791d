/** The packets of a Perfetto trace. Field numbers are those of its protos/perfetto/trace/. */
import { printable } from '../../printable.js'
import { ProtobufWriter, type Wide, wide } from '../../protobuf-writer.js'

const TRACE_PACKET = 1
const Packet = { TIMESTAMP: 8, SEQUENCE: 10, EVENT: 11, INTERNED: 12, FLAGS: 13, TRACK: 60 } as const
const State = { CLEARED: 1, NEEDED: 2 } as const
const Track = { UUID: 1, NAME: 2, PROCESS: 3, THREAD: 4, PARENT: 5 } as const
const Process = { PID: 1, COMMAND: 2, NAME: 6 } as const
const Thread = { PID: 1, TID: 2, NAME: 5 } as const
const Event = {
  CATEGORY: 3,
  ANNOTATION: 4,
  TYPE: 9,
  NAME: 10,
  TRACK: 11,
  LOCATION: 34,
  FLOW_OUT: 47,
  FLOW_IN: 48,
} as const
const Type = { BEGIN: 1, END: 2, INSTANT: 3 } as const
const Interned = { CATEGORY: 1, NAME: 2, LOCATION: 4 } as const
const Entry = { ID: 1, TEXT: 2, FUNCTION: 3, LINE: 4 } as const
const Annotation = { BOOL: 2, INT: 4, DOUBLE: 5, STRING: 6, NAME: 10, ENTRY: 11, ITEM: 12 } as const

/** Then the table starts again. */
const MOST_INTERNED = 100_000
/** Decoders limit how deep messages nest. */
const DEEPEST_ANNOTATION = 16

/** What a slice or an instant is called. */
export interface Title {
  category: string
  name: string
  source?: { module: string; line: number }
}

export interface Details {
  annotations?: object
  flowOut?: number
  flowIn?: number
}

interface TitleIds {
  category: number
  name: number
  location: number
}

/** Times are whole nanoseconds from the origin. Perfetto sorts packets by them, so they may come in any order. */
export class Packets {
  readonly out = new ProtobufWriter()
  readonly #origin: Wide
  readonly #interned = new Map<string, number>()
  /** It spares a title that is used again the making of keys. */
  #titles = new WeakMap<Title, TitleIds>()
  #tracks = 0

  constructor(originNs: bigint) {
    this.#origin = wide(originNs)
    this.#forget()
  }

  process(pid: number, name: string, command: string | undefined): number {
    return this.#track((out) => {
      const process = out.begin(Track.PROCESS)
      out.uint(Process.PID, pid)
      if (command) out.string(Process.COMMAND, printable(command))
      out.string(Process.NAME, printable(name))
      out.end(process)
    })
  }

  thread(pid: number, tid: number, name: string): number {
    return this.#track((out) => {
      const thread = out.begin(Track.THREAD)
      out.uint(Thread.PID, pid)
      out.uint(Thread.TID, tid)
      out.string(Thread.NAME, printable(name))
      out.end(thread)
    })
  }

  /** Perfetto draws tracks that have one parent and one name as one. */
  child(parent: number, name: string): number {
    return this.#track((out) => {
      out.uint(Track.PARENT, parent)
      out.string(Track.NAME, printable(name))
    })
  }

  begin(track: number, timeNs: number, title: Title, details?: Details): void {
    this.#event(Type.BEGIN, track, timeNs, title, details)
  }

  end(track: number, timeNs: number): void {
    this.#event(Type.END, track, timeNs)
  }

  instant(track: number, timeNs: number, title: Title, details?: Details): void {
    this.#event(Type.INSTANT, track, timeNs, title, details)
  }

  #packet(flags: number): number {
    const packet = this.out.begin(TRACE_PACKET)
    this.out.uint(Packet.SEQUENCE, 1)
    if (flags !== 0) this.out.uint(Packet.FLAGS, flags)
    return packet
  }

  #track(describe: (out: ProtobufWriter) => void): number {
    const { out } = this
    const packet = this.#packet(0)
    const track = out.begin(Packet.TRACK)
    out.uint(Track.UUID, ++this.#tracks)
    describe(out)
    out.end(track)
    out.end(packet)
    return this.#tracks
  }

  #event(type: number, track: number, timeNs: number, title?: Title, details?: Details): void {
    const { out } = this
    const ids = title && (this.#titles.get(title) ?? this.#internTitle(title))
    const packet = this.#packet(ids ? State.NEEDED : 0)
    out.sum(Packet.TIMESTAMP, this.#origin, timeNs)
    const event = out.begin(Packet.EVENT)
    out.uint(Event.TYPE, type)
    out.uint(Event.TRACK, track)
    if (ids) {
      out.uint(Event.CATEGORY, ids.category)
      out.uint(Event.NAME, ids.name)
      if (ids.location !== 0) out.uint(Event.LOCATION, ids.location)
    }
    if (details?.flowOut) out.fixed64(Event.FLOW_OUT, details.flowOut)
    if (details?.flowIn) out.fixed64(Event.FLOW_IN, details.flowIn)
    if (details?.annotations) this.#entries(Event.ANNOTATION, details.annotations, 0)
    out.end(event)
    out.end(packet)
  }

  #entries(field: number, entries: object, depth: number): void {
    for (const [name, value] of Object.entries(entries)) {
      if (value !== undefined) this.#annotation(field, name, value, depth)
    }
  }

  #annotation(field: number, name: string | undefined, value: unknown, depth: number): void {
    const { out } = this
    const annotation = out.begin(field)
    if (name !== undefined) out.string(Annotation.NAME, printable(name) || '""')
    if (typeof value === 'string') out.string(Annotation.STRING, value)
    else if (typeof value === 'boolean') out.uint(Annotation.BOOL, Number(value))
    else if (Number.isSafeInteger(value)) out.int(Annotation.INT, value as number)
    else if (typeof value === 'number') out.double(Annotation.DOUBLE, value)
    else if (!value || Object.keys(value).length === 0) out.string(Annotation.STRING, JSON.stringify(value))
    else if (depth >= DEEPEST_ANNOTATION) out.string(Annotation.STRING, '…')
    else if (!Array.isArray(value)) this.#entries(Annotation.ENTRY, value, depth + 1)
    else for (const item of value) this.#annotation(Annotation.ITEM, undefined, item, depth + 1)
    out.end(annotation)
  }

  #internTitle(title: Title): TitleIds {
    if (this.#interned.size >= MOST_INTERNED) this.#forget()
    const { category, name, source } = title
    const ids = {
      category: this.#intern(Interned.CATEGORY, category),
      name: this.#intern(Interned.NAME, name),
      location: source ? this.#intern(Interned.LOCATION, source.module, { name, line: source.line }) : 0,
    }
    this.#titles.set(title, ids)
    return ids
  }

  #intern(field: number, text: string, place?: { name: string; line: number }): number {
    const key = JSON.stringify([field, text, place])
    const known = this.#interned.get(key)
    if (known) return known
    const id = this.#interned.size + 1
    this.#interned.set(key, id)

    const { out } = this
    const packet = this.#packet(State.NEEDED)
    const interned = out.begin(Packet.INTERNED)
    const entry = out.begin(field)
    out.uint(Entry.ID, id)
    out.string(Entry.TEXT, printable(text))
    if (place) {
      out.string(Entry.FUNCTION, printable(place.name))
      out.uint(Entry.LINE, place.line >>> 0)
    }
    out.end(entry)
    out.end(interned)
    out.end(packet)
    return id
  }

  #forget(): void {
    this.#interned.clear()
    this.#titles = new WeakMap()
    this.out.end(this.#packet(State.CLEARED))
  }
}
