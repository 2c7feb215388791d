/** The constants of docs/recording-format.md, and what its parts decode to. */
import type { About } from '../session/recording.js'
import type { Label, Note } from '../session/snapshot.js'

export const FORMAT_VERSION = 1

export const Kind = { ABOUT: 1, EVENTS: 2, NOTES: 3, END: 4 } as const

export const Flag = {
  SELF: 1,
  TOTAL: 2,
  LATENCY: 4,
  COMPLETES: 8,
  ERROR: 16,
  VALUE: 32,
  TENTATIVE: 64,
  NESTED: 128,
  GC: 256,
  OPEN: 512,
} as const

export interface End {
  reason: 'stopped' | 'exit' | 'failed' | 'died' | 'saved' | 'continued'
  status?: number
  message?: string
}

/** One function, or one figure of `gc`, on one thread. */
export interface RecordedTap {
  /** The same in every chunk of its thread. */
  id: number
  label: Label
}

export interface Shape {
  tap: RecordedTap
  caller: RecordedTap | undefined
  flags: number
  weight: number
}

export interface Tally {
  tap: RecordedTap
  errors: number
  sampledOut: number
  dropped: number
  recursive: number
  open: number
}

/** One events chunk. Its times are from the chunk's anchor. */
export interface Batch {
  shapes: Shape[]
  /** Spans and values, in the order of the chunk, by column. The arrays are longer, and the next read reuses them. */
  length: number
  shape: Uint32Array
  endNs: Float64Array
  /** For a value, the value. */
  durationNs: Float64Array
  depth: Uint32Array
  costNs: Float64Array
  /** Only where the shape has the flag. */
  gcNs: Float64Array
  /** `fields` has passed a checksum, but is not known to be JSON. */
  events: Array<{ timeNs: number; fields: string }>
  tallies: Tally[]
}

export interface EventsChunk {
  thread: number
  /** Its anchor, from the recording's origin, with the clock offset of its host corrected. */
  anchorNs: number
  /** Reads it from its file. If it proves to be damaged, the batch is empty and its process's `badBytes` grows. */
  read(): Batch
}

export interface RecordedProcess {
  pid: number
  /** Absent if damage has taken it. */
  about: About | undefined
  notes: Note[]
  /** Absent if there is no telling: the file is cut short, or still being written. */
  end: End | undefined
  /** From the recording's origin. */
  startNs: number
  endNs: number
  /** Each thread's, in order, with what a death left in its journal. */
  threads: Map<number, EventsChunk[]>
  badBytes: number
}

/** Any number of files, of any number of processes. It holds no events in memory, and no file open. */
export interface Recording {
  /** Since 1970. Other times are from here, where a number holds them exactly for a hundred days. */
  originNs: bigint
  processes: RecordedProcess[]
  /** Deaths, damage, missing chunks and files that were passed over, as far as reading has found them. */
  warnings(): string[]
}
