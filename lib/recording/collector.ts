/** The object that users hold. It checks their arguments; Collector says what each method does. */
import type { ReportedEvent } from '../marks-board.js'
import { checkCount, checkFlag, checkKeys, show } from '../session/options.js'
import { checkEvent, checkName, fieldsOf, placeOf, reportOf, rowOf } from './collector-rows.js'
import { type Pieces, recordingChunks, writeFile } from './collector-save.js'
import { Subscribers } from './collector-subscribers.js'
import { EventTable, type Place, type Provenance, type StoredEvent } from './collector-table.js'
import type {
  Collector,
  CollectorChange,
  CollectorOptions,
  EventFilter,
  EventFormat,
  LoadOptions,
  RowsOptions,
  SaveOptions,
  TableRow,
} from './collector-types.js'
import { checkPaths, checkReadOptions, openEvents, READ_OPTIONS } from './events-reader.js'
import { type EventKind, kindOf, type RecordedEvent } from './timeline-events.js'

const DEFAULT_MAX_EVENTS = 1_000_000
const MOST_EVENTS = 10_000_000
/** Of filters, and of settings. */
const MAX_NAMES = 1000
const ENTRY = 'entry'

function checkFormat(format: EventFormat, method: 'read' | 'write'): Required<EventFormat> {
  if (typeof format?.[method] === 'function') return format as Required<EventFormat>
  throw new TypeError(`expected format to be an object with a ${method} method, got ${show(format)}`)
}

function applyFilter(filter: EventFilter, event: RecordedEvent): RecordedEvent | undefined {
  const result = filter(event)
  if (!result) return undefined
  // It may have changed the event in place.
  return checkEvent(typeof result === 'object' ? result : event, "the filter's event")
}

/** Says whether that changed anything. */
function setNamed<Value>(values: Map<string, Value>, name: string, value: Value | undefined): boolean {
  if (value === undefined) return values.delete(name)
  if (!values.has(name) && values.size === MAX_NAMES)
    throw new RangeError(`a collector holds at most ${MAX_NAMES} filters, and as many settings`)
  values.set(name, value)
  return true
}

export class EventCollector implements Collector {
  readonly #table: EventTable
  readonly #filters = new Map<string, EventFilter>()
  readonly #settings = new Map<string, unknown>()
  readonly #subscribers = new Subscribers()

  constructor(options: CollectorOptions) {
    checkKeys(options, ['maxEvents', 'filter'])
    const { maxEvents = DEFAULT_MAX_EVENTS, filter } = options
    this.#table = new EventTable(checkCount(maxEvents, 'maxEvents', 1, MOST_EVENTS))
    this.setFilter(ENTRY, filter)
  }

  get size(): number {
    return this.#table.size
  }

  get dropped(): number {
    return this.#table.dropped
  }

  readonly add = (event: RecordedEvent): void => {
    this.#enter(checkEvent(event, 'event'))
    this.#subscribers.flush()
  }

  report(event: ReportedEvent): void {
    this.add(reportOf(event))
  }

  load(paths: string | readonly string[], options: LoadOptions = {}): { events: number; warnings: string[] } {
    checkKeys(options, [...READ_OPTIONS, 'format'])
    try {
      if (options.format === undefined) return this.#loadRecording(paths, options)
      return { events: this.#loadWith(checkFormat(options.format, 'read'), paths, options), warnings: [] }
    } finally {
      this.#subscribers.flush()
    }
  }

  rows(options: RowsOptions = {}): IterableIterator<TableRow> {
    checkKeys(options, ['from', 'backwards', 'limit', 'filter'])
    const { limit = Number.POSITIVE_INFINITY } = options
    const backwards = checkFlag(options.backwards ?? options.from === 'last', 'backwards')
    const { from = backwards ? 'last' : 'first' } = options
    const place = from === 'first' || from === 'last' ? undefined : placeOf(from)
    if (limit !== Number.POSITIVE_INFINITY) checkCount(limit, 'limit', 0, Number.MAX_SAFE_INTEGER)
    const filter = options.filter === undefined ? undefined : this.#filters.get(options.filter)
    if (options.filter !== undefined && filter === undefined)
      throw new RangeError(
        `expected filter to be a name that was given to setFilter, got ${show(options.filter)}`,
      )
    const leavesTable = from === (backwards ? 'first' : 'last')
    return this.#walk(place, backwards, leavesTable ? 0 : limit, filter)
  }

  save(path: string, options: SaveOptions = {}): void {
    checkName(path, 'path')
    checkKeys(options, ['append', 'overwrite', 'clear', 'format'])
    const append = checkFlag(options.append, 'append')
    const overwrite = checkFlag(options.overwrite, 'overwrite')
    const clear = checkFlag(options.clear, 'clear')
    if (append && overwrite) throw new TypeError('expected append or overwrite, but not both')
    const format = options.format === undefined ? undefined : checkFormat(options.format, 'write')
    const pieces: Pieces = (file) =>
      format ? format.write(this.rows(), file) : recordingChunks(this.#table.all())
    writeFile(path, pieces, { append, overwrite, isRecording: format === undefined })
    if (clear) this.clear()
  }

  clear(): void {
    this.#table.clear()
    this.#subscribers.tell({ type: 'clear' })
  }

  setFilter(name: string, filter: EventFilter | undefined): void {
    checkName(name, 'name')
    if (filter !== undefined && typeof filter !== 'function')
      throw new TypeError(`expected filter to be a function, got ${show(filter)}`)
    if (setNamed(this.#filters, name, filter)) this.#subscribers.tell({ type: 'filter', name, filter })
  }

  filters(): Map<string, EventFilter> {
    return new Map(this.#filters)
  }

  setSetting(name: string, value: unknown): void {
    if (setNamed(this.#settings, checkName(name, 'name'), value))
      this.#subscribers.tell({ type: 'setting', name, value })
  }

  settings(): Map<string, unknown> {
    return new Map(this.#settings)
  }

  subscribe(subscriber: (change: CollectorChange) => void): () => void {
    return this.#subscribers.add(subscriber)
  }

  /** Says whether it passed the filter. */
  #enter(given: RecordedEvent, exactNs = BigInt(Math.round(given.timeNs)), provenance?: Provenance): boolean {
    const filter = this.#filters.get(ENTRY)
    const givenNs = given.timeNs
    const event = filter === undefined ? given : applyFilter(filter, given)
    if (event === undefined) return false
    const timeNs = event.timeNs === givenNs ? exactNs : BigInt(Math.round(event.timeNs))
    const { pid, thread } = event
    const stored = this.#table.insert({ timeNs, fields: fieldsOf(event), pid, thread, provenance })
    if (stored !== undefined) this.#subscribers.queue(stored)
    return true
  }

  #loadRecording(paths: unknown, options: LoadOptions): { events: number; warnings: string[] } {
    const { recording, details, entries, warnings } = openEvents(paths, options)
    const provenances = new Map(
      [...details].map(([process, details]) => [
        process,
        { about: process.about, notes: process.notes, details },
      ]),
    )
    let events = 0
    for (const { event, atNs, process } of entries())
      if (this.#enter(event, recording.originNs + BigInt(atNs), provenances.get(process))) events++
    return { events, warnings: warnings() }
  }

  #loadWith(format: Required<EventFormat>, paths: unknown, options: LoadOptions): number {
    const { kinds, fromNs = 0, toNs = Number.POSITIVE_INFINITY } = checkReadOptions(options)
    let events = 0
    for (const path of checkPaths(paths)) {
      let number = 0
      for (const read of format.read(path)) {
        const event = checkEvent(read, `event ${++number} of ${path}`)
        const isWanted =
          kinds.includes(kindOf(event.type) as EventKind) && event.timeNs >= fromNs && event.timeNs < toNs
        if (isWanted && this.#enter(event)) events++
      }
    }
    return events
  }

  *#walk(from: Place | undefined, backwards: boolean, limit: number, filter: EventFilter | undefined) {
    let place = from
    for (let left = limit; left > 0; ) {
      const stored: StoredEvent | undefined = backwards ? this.#table.before(place) : this.#table.after(place)
      if (stored === undefined) return
      place = stored
      const row = rowOf(stored)
      const event = filter === undefined ? row.event : applyFilter(filter, row.event)
      if (event === undefined) continue
      row.event = event
      left--
      yield row
    }
  }
}
