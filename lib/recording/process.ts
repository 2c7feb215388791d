/** Makes one process of its runs. */
import { HEADER_BYTES, readPayload } from './chunks.js'
import { decodeEvents, emptyBatch, type KnownTaps, latestTime } from './decode.js'
import type { Batch, EventsChunk, RecordedProcess } from './format.js'
import { earlier, endOfRuns, later, type Run, type StoredChunk } from './gather.js'
import { isSystemError, Malformed } from './recording-error.js'

/** The events in a chunk, or nothing if it is damaged or its file has gone. */
export function readStored(chunk: StoredChunk, known: KnownTaps): Batch | undefined {
  try {
    const payload = chunk.source.use((bytes) => readPayload(bytes, chunk))
    return payload && decodeEvents(payload, chunk.thread, known)
  } catch (error) {
    if (error instanceof Malformed || isSystemError(error)) return undefined
    throw error
  }
}

class LazyChunk implements EventsChunk {
  readonly thread: number
  readonly number: number
  readonly anchorNs: number
  /** Those not yet found to be damaged. */
  readonly copies: StoredChunk[]
  readonly #owner: RecordedProcess
  readonly #known: KnownTaps

  constructor(chunk: StoredChunk, anchorNs: number, owner: RecordedProcess, known: KnownTaps) {
    this.thread = chunk.thread
    this.number = chunk.number
    this.anchorNs = anchorNs
    this.copies = [chunk]
    this.#owner = owner
    this.#known = known
  }

  read(): Batch {
    for (; this.copies.length > 0; this.copies.pop()) {
      const copy = this.copies[this.copies.length - 1]
      const batch = readStored(copy, this.#known)
      if (batch) return batch
      this.#owner.badBytes += HEADER_BYTES + copy.length
    }
    return emptyBatch()
  }
}

export interface OpenedProcess extends RecordedProcess {
  threads: Map<number, LazyChunk[]>
}

export const aboutOf = (runs: Run[]) => runs.findLast(({ about }) => about)?.about

/** What to add to its times to get those of the controlling machine. */
const clockOffset = (runs: Run[]): bigint => BigInt(Math.round(aboutOf(runs)?.clockOffsetNs ?? 0))

/** Its first and last anchor since 1970, corrected, if any of its chunks is intact. */
export function extentOf(runs: Run[]): { firstNs: bigint; lastNs: bigint } | undefined {
  let first: bigint | undefined
  let last: bigint | undefined
  for (const { firstNs, lastNs } of runs) {
    if (firstNs !== undefined) first = earlier(first, firstNs)
    if (lastNs !== undefined) last = later(last, lastNs)
  }
  if (first === undefined || last === undefined) return undefined
  return { firstNs: first + clockOffset(runs), lastNs: last + clockOffset(runs) }
}

/** From its anchor, and no later than that. A span counts by its end, since it can have begun in any earlier chunk. */
function earliestTime({ endNs, length, events }: Batch): number {
  const ofSpans = endNs.subarray(0, length).reduce((first, timeNs) => Math.min(first, timeNs), 0)
  return events.reduce((first, { timeNs }) => Math.min(first, timeNs), ofSpans)
}

export function openProcess(runs: Run[], originNs: bigint, known: KnownTaps): OpenedProcess {
  const { firstNs = originNs, lastNs = originNs } = extentOf(runs) ?? {}
  const opened: OpenedProcess = {
    pid: runs[0].pid,
    about: aboutOf(runs),
    notes: [...new Map(runs.flatMap(({ notes }) => [...notes])).values()],
    end: endOfRuns(runs),
    startNs: Number(firstNs - originNs),
    endNs: Number(lastNs - originNs),
    threads: new Map(),
    badBytes: runs.reduce((sum, { badBytes }) => sum + badBytes, 0),
  }
  const added = opened.notes.flatMap((note) => (note.type === 'trace' ? note.trace : []))
  if (opened.about && added.length > 0) {
    const { plan, queries } = opened.about
    opened.about = {
      ...opened.about,
      queries: [...new Set([...queries, ...added.map(({ query }) => query.text)])],
      plan: { ...plan, traces: [...plan.traces, ...added] },
    }
  }
  const shift = clockOffset(runs) - originNs
  const seen = new Map<string, LazyChunk>()
  const stored = runs
    .flatMap(({ events }) => events)
    .sort((a, b) => a.thread - b.thread || a.number - b.number)
  for (const chunk of stored) {
    const key = `${chunk.thread} ${chunk.number} ${chunk.anchorNs} ${chunk.checksum}`
    if (seen.get(key)?.copies.push(chunk)) continue
    const lazy = new LazyChunk(chunk, Number(chunk.anchorNs + shift), opened, known)
    seen.set(key, lazy)
    if (!opened.threads.get(chunk.thread)?.push(lazy)) opened.threads.set(chunk.thread, [lazy])
  }
  // Anchors are when chunks were begun, which is after their first calls had waited in the ring.
  for (const [first] of opened.threads.values()) {
    if (first.number > 0)
      opened.startNs = Math.min(opened.startNs, first.anchorNs + earliestTime(first.read()))
  }
  // With no end chunk to say when it ended, only the last events can.
  for (const chunks of opened.end ? [] : opened.threads.values()) {
    const last = chunks[chunks.length - 1]
    opened.endNs = Math.max(opened.endNs, last.anchorNs + latestTime(last.read()))
  }
  return opened
}
