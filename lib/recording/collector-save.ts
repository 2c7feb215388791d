/** Writes the collector's table to a file. A save that fails leaves what was there before. */
import { randomBytes } from 'node:crypto'
import * as fs from 'node:fs'
import { hostname } from 'node:os'
import { DEFAULT_BUDGET, show } from '../session/options.js'
import type { About } from '../session/recording.js'
import { MAGIC } from './chunks.js'
import type { Provenance, StoredEvent } from './collector-table.js'
import { aboutChunk, EventsBuilder, endChunk, notesChunk } from './encode.js'
import { attempt, RecordingError } from './recording-error.js'

export type Pieces = (file: { isEmpty: boolean }) => Iterable<string | Uint8Array>

const OWNER_ONLY = 0o600
/** Times within a chunk are numbers, which must hold them exactly. */
const MAX_CHUNK_NS = 10n ** 15n
const NOTES_PER_CHUNK = 1000

function writeAll(path: string, file: number, pieces: Iterable<string | Uint8Array>): void {
  for (const piece of pieces) {
    if (typeof piece !== 'string' && !(piece instanceof Uint8Array))
      throw new TypeError(`expected format.write to give strings or bytes, got ${show(piece)}`)
    attempt(`write ${path}`, () => fs.writeFileSync(file, piece))
  }
}

/** `path` is what errors call it. */
function create(target: string, path: string, pieces: Pieces): void {
  const file = attempt(`write ${path}`, () => fs.openSync(target, 'wx', OWNER_ONLY))
  try {
    writeAll(path, file, pieces({ isEmpty: true }))
  } catch (error) {
    fs.rmSync(target, { force: true })
    throw error
  } finally {
    fs.closeSync(file)
  }
}

function replace(path: string, pieces: Pieces): void {
  const draft = `${path}.${randomBytes(6).toString('hex')}.tmp`
  create(draft, path, pieces)
  try {
    attempt(`write ${path}`, () => fs.renameSync(draft, path))
  } finally {
    fs.rmSync(draft, { force: true })
  }
}

function append(path: string, pieces: Pieces, isRecording: boolean): void {
  const file = attempt(`write ${path}`, () => fs.openSync(path, 'a+', OWNER_ONLY))
  const { size } = fs.fstatSync(file)
  try {
    const start = Buffer.alloc(MAGIC.length)
    fs.readSync(file, start, 0, start.length, 0)
    if (isRecording && size > 0 && !start.equals(MAGIC))
      throw new RecordingError(`cannot append to ${path}: it is not a ringtrace recording`)
    writeAll(path, file, pieces({ isEmpty: size === 0 }))
  } catch (error) {
    if (fs.fstatSync(file).size > size) fs.ftruncateSync(file, size)
    throw error
  } finally {
    fs.closeSync(file)
  }
}

export function writeFile(
  path: string,
  pieces: Pieces,
  how: { append: boolean; overwrite: boolean; isRecording: boolean },
): void {
  const found = attempt(`write ${path}`, () => fs.statSync(path, { throwIfNoEntry: false }))
  if (found === undefined) create(path, path, pieces)
  else if (!found.isFile()) throw new RecordingError(`cannot write ${path}: it is not a file`)
  else if (how.append) append(path, pieces, how.isRecording)
  else if (how.overwrite) replace(path, pieces)
  else throw new RecordingError(`${path} exists; give save the option append or overwrite`)
}

/** For events that came from no recording. */
function unrecorded(pid: number): About {
  const isOwn = pid === process.pid
  const threads = { byDefault: true, except: [] }
  return {
    id: '',
    pid,
    host: hostname(),
    name: isOwn ? process.title : '',
    command: '',
    ppid: isOwn ? process.ppid : 0,
    node: isOwn ? process.version : '',
    root: process.cwd(),
    startedAt: isOwn ? Math.round(performance.timeOrigin) : 0,
    queries: [],
    metadata: {},
    plan: {
      overload: 'wait',
      budget: DEFAULT_BUDGET,
      paused: false,
      threads,
      traces: [],
      root: process.cwd(),
    },
  }
}

function grouped<Key, Item>(items: Item[], keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>()
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item])
  return groups
}

/**
 * A recording does not say which of two threads' events at one instant came first. So the second is saved a
 * nanosecond later, where its `timeNs` as a number stays the same.
 */
function untied(events: StoredEvent[]): StoredEvent[] {
  let last: StoredEvent | undefined
  return events.map((event) => {
    if (last === undefined || event.timeNs > last.timeNs) last = event
    else {
      const isSameThread =
        event.thread === last.thread && event.pid === last.pid && event.provenance === last.provenance
      const later = last.timeNs + 1n
      const moves = !isSameThread && Number(later) === Number(event.timeNs)
      last = { ...event, timeNs: moves ? later : last.timeNs }
    }
    return last
  })
}

function* threadChunks(events: StoredEvent[]): Generator<Buffer> {
  const { pid, thread } = events[0]
  for (let at = 0, number = 0; at < events.length; number++) {
    const anchorNs = events[at].timeNs
    const builder = new EventsBuilder()
    for (; at < events.length && !builder.isFull && events[at].timeNs - anchorNs < MAX_CHUNK_NS; at++)
      builder.event(Number(events[at].timeNs - anchorNs), events[at].fields)
    yield builder.finish({ pid, thread, number, anchorNs })
  }
}

function* processChunks(
  pid: number,
  provenance: Provenance | undefined,
  events: StoredEvent[],
): Generator<Buffer> {
  const now = BigInt(Date.now()) * 1_000_000n
  const start = { pid, anchorNs: events.at(0)?.timeNs ?? now }
  // Times have been corrected already, and a new id keeps this apart from other saves, and from its source.
  const { wrap, flightBytes, clockOffsetNs, ...about } = provenance?.about ?? unrecorded(pid)
  yield aboutChunk(start, { ...about, pid, id: `saved-${pid}-${randomBytes(8).toString('hex')}` })
  const notes = provenance?.notes ?? []
  for (let at = 0; at < notes.length; at += NOTES_PER_CHUNK)
    yield notesChunk(start, notes.slice(at, at + NOTES_PER_CHUNK))
  for (const ofThread of grouped(events, ({ thread }) => thread).values()) yield* threadChunks(ofThread)
  yield endChunk({ pid, anchorNs: events.at(-1)?.timeNs ?? now }, { reason: 'saved' })
}

/** In the recording format. A process's chunks are together, since two hosts can have the same pid. */
export function* recordingChunks(events: StoredEvent[]): Generator<Buffer> {
  if (events.length === 0) yield* processChunks(process.pid, undefined, [])
  for (const [provenance, ofSource] of grouped(untied(events), (event) => event.provenance))
    for (const [pid, ofProcess] of grouped(ofSource, (event) => event.pid))
      yield* processChunks(pid, provenance, ofProcess)
}
