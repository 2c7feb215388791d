import type { ReportedEvent } from '../marks-board.js'
import type { EventKind, RecordedEvent } from './timeline-events.js'

/** What a recording says of a process. Where damage has taken that, texts and lists are empty. */
export interface ProcessDetails {
  readonly pid: number
  readonly host: string
  readonly name: string
  readonly command: string
  /** Its version of Node. */
  readonly node: string
  /** The command through which its host was reached. */
  readonly via: string | undefined
  readonly queries: readonly string[]
  readonly metadata: Readonly<Record<string, string>>
  readonly threads: ReadonlyArray<{ readonly thread: number; readonly name: string }>
  /** Why its recording ends, such as `'exit'` or `'died'`; undefined if it is cut short or unfinished. */
  readonly end: string | undefined
}

export interface EventRow {
  event: RecordedEvent
  /** Since 1970, with the digits that the event's `timeNs`, a number, cannot hold. */
  exactTimeNs: bigint
  /** For an event from a recording. It tells apart equal pids on different hosts. */
  process: ProcessDetails | undefined
}

export interface TableRow extends EventRow {
  /** Its place in this table. It stays usable after the event has gone. */
  key: string
}

export interface ReaderOptions {
  /** The default is all four. */
  kinds?: readonly EventKind[]
  /** Since 1970: the first time to read, and the first not to. */
  fromNs?: number | bigint
  toNs?: number | bigint
}

/** Each iteration reads from the start, in order of time, with each send before its receive. */
export interface RecordingReader extends Iterable<EventRow & { process: ProcessDetails }> {
  readonly processes: readonly ProcessDetails[]
  /** Deaths, damage and loss. Some are found only by iterating to the end. */
  warnings(): string[]
}

/** An event takes the place of the one given. Any other truthy value keeps that, and a falsy one drops it. */
export type EventFilter = (event: RecordedEvent) => RecordedEvent | boolean | null | undefined

/** Another file format. `load` needs only `read`, and `save` only `write`. */
export interface EventFormat {
  read?(path: string): Iterable<RecordedEvent>
  /** Gives the pieces to write. `isEmpty` is false when they are to follow what a file already holds. */
  write?(rows: Iterable<TableRow>, file: { isEmpty: boolean }): Iterable<string | Uint8Array>
}

export interface CollectorOptions {
  /** Past this many, the earliest events are dropped. The default is 1,000,000. */
  maxEvents?: number
  /** Each event passes it on entry. It is the filter named `'entry'`. */
  filter?: EventFilter
}

export interface LoadOptions extends ReaderOptions {
  format?: EventFormat
}

export interface SaveOptions {
  /** Add to the end of the file, if it exists. */
  append?: boolean
  /** Replace the file, if it exists. */
  overwrite?: boolean
  /** Empty the table once it is saved. */
  clear?: boolean
  format?: EventFormat
}

export interface RowsOptions {
  /** `'first'` or `'last'` for an end of the table, or a row's key to start next to that row. */
  from?: string
  /** The default is true only from `'last'`. */
  backwards?: boolean
  /** The most rows to give. The default is all. */
  limit?: number
  /** The name of a filter to see them through. */
  filter?: string
}

export type CollectorChange =
  | { type: 'events'; rows: TableRow[] }
  | { type: 'clear' }
  | { type: 'filter'; name: string; filter: EventFilter | undefined }
  | { type: 'setting'; name: string; value: unknown }

/** One table of events, in order of time and then of entry. */
export interface Collector {
  readonly size: number
  /** Events that did not fit, since the table was last cleared. */
  readonly dropped: number

  /** Enters a copy of an event. It needs no receiver, so it can be the callback of `calls` or `messages`. */
  readonly add: (event: RecordedEvent) => void
  /** Enters an event between two actors, at the present time and on this thread. */
  report(event: ReportedEvent): void
  /** Enters the events of files, or of folders of recordings. `events` is how many passed the entry filter. */
  load(paths: string | readonly string[], options?: LoadOptions): { events: number; warnings: string[] }

  /** The table may change meanwhile: each row is the one next to the row before it. */
  rows(options?: RowsOptions): IterableIterator<TableRow>
  /** Writes a file that only its owner can read. */
  save(path: string, options?: SaveOptions): void
  /** Empties the table. Filters, settings and subscribers stay. */
  clear(): void

  /** Sets a named filter, or with `undefined` removes it. */
  setFilter(name: string, filter: EventFilter | undefined): void
  filters(): Map<string, EventFilter>
  /** Sets a value for all who share the collector, or with `undefined` removes it. */
  setSetting(name: string, value: unknown): void
  settings(): Map<string, unknown>
  /** Tells `subscriber` of each change, until the function that it returns is called. */
  subscribe(subscriber: (change: CollectorChange) => void): () => void
}
