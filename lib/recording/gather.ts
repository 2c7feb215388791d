/** Sorts the chunks of any number of files by process. It reads their headers and JSON, and no events. */
import type { About } from '../session/recording.js'
import type { Note } from '../session/snapshot.js'
import { parseAbout, parseEnd, parseNote } from './check-json.js'
import { type FoundChunk, HEADER_BYTES, scanChunks } from './chunks.js'
import { type End, Kind } from './format.js'
import { Malformed } from './recording-error.js'
import type { Source } from './source.js'

export interface StoredChunk extends FoundChunk {
  source: Source
}

/** What one file holds of one process: from an about chunk, if that is intact, to an end chunk, if that is. */
export interface Run {
  source: Source
  pid: number
  about?: About
  /** By their text, since each part repeats them. */
  notes: Map<string, Note>
  events: StoredChunk[]
  end?: End
  part?: number
  /** The earliest and the latest anchor. */
  firstNs?: bigint
  lastNs?: bigint
  badBytes: number
  /** Those of the bad bytes that are a write cut short, at the end of the file. */
  tornBytes?: number
}

export const earlier = (a: bigint | undefined, b: bigint): bigint => (a !== undefined && a < b ? a : b)
export const later = (a: bigint | undefined, b: bigint): bigint => (a !== undefined && a > b ? a : b)

function takeJson(run: Run, kind: number, text: string): void {
  if (kind === Kind.ABOUT) run.about = parseAbout(text)
  else if (kind === Kind.END) run.end = parseEnd(text)
  else {
    for (const [line] of text.matchAll(/[^\n]+/g)) {
      const note = parseNote(line)
      if (note) run.notes.set(line, note)
    }
  }
}

function take(run: Run, chunk: FoundChunk, payload: Buffer | undefined): void {
  if (!payload) run.events.push({ ...chunk, source: run.source })
  else {
    try {
      takeJson(run, chunk.kind, payload.toString())
    } catch (error) {
      if (!(error instanceof Malformed)) throw error
      run.badBytes += HEADER_BYTES + chunk.length
      return
    }
    run.part ??= chunk.number
  }
  run.firstNs = earlier(run.firstNs, chunk.anchorNs)
  run.lastNs = later(run.lastNs, chunk.anchorNs)
}

const KINDS: number[] = Object.values(Kind)

/** None, if the file has no sound header. Bad bytes without a header count against the run before them. */
export function readRuns(source: Source): Run[] {
  const runs: Run[] = []
  const current = new Map<number, Run>()
  let latest: Run | undefined
  let leadingBadBytes = 0
  const runOf = (pid: number, startsAnew: boolean): Run => {
    latest = current.get(pid)
    if (latest && !latest.end && !startsAnew) return latest
    latest = { source, pid, notes: new Map(), events: [], badBytes: 0 }
    current.set(pid, latest)
    runs.push(latest)
    return latest
  }
  source.use((bytes) => {
    for (const piece of scanChunks(bytes, source.path)) {
      if ('chunk' in piece) {
        const { chunk, payload } = piece
        if (KINDS.includes(chunk.kind)) take(runOf(chunk.pid, chunk.kind === Kind.ABOUT), chunk, payload)
        continue
      }
      const run = piece.pid === undefined ? latest : runOf(piece.pid, false)
      if (run) run.badBytes += piece.badBytes
      else leadingBadBytes += piece.badBytes
      if (run && piece.isTorn) run.tornBytes = piece.badBytes
    }
  })
  if (runs.length > 0) runs[0].badBytes += leadingBadBytes
  return runs
}

/** The id that a file's name gives, if it still has the name that this process gave it. */
function idByName({ source, pid }: Run): string | undefined {
  const match = /(?:^|\/)([\w-]*-(\d+)-[0-9a-z]+)(?:\.\d+)?\.rtrace[.a-z]*$/.exec(source.path)
  return match && Number(match[2]) === pid ? match[1] : undefined
}

/**
 * The runs of each process, by its id, in the order of their parts. A run that has lost its about chunk goes by the
 * name of its file, or else with the nearest run before it that has its pid, or else the first.
 */
export function groupRuns(runs: Run[]): Map<string, Run[]> {
  const idOfPid = new Map<number, string>()
  for (const { pid, about } of runs.toReversed()) if (about) idOfPid.set(pid, about.id)
  const ids = new Set(runs.map(({ about }) => about?.id))
  const groups = new Map<string, Run[]>()
  for (const run of runs) {
    const id = run.about?.id ?? idByName(run) ?? idOfPid.get(run.pid) ?? `pid ${run.pid}`
    if (ids.has(id)) idOfPid.set(run.pid, id)
    const group = groups.get(id)
    if (group) group.push(run)
    else groups.set(id, [run])
  }
  for (const group of groups.values()) group.sort((a, b) => (a.part ?? -1) - (b.part ?? -1))
  return groups
}

/** How the last part ends. Of several copies of it, some may be cut short. */
export function endOfRuns(runs: Run[]): End | undefined {
  const lastPart = runs.at(-1)?.part
  const ends = runs.flatMap(({ part, end }) => (part === lastPart && end ? end : []))
  return ends.find(({ reason }) => reason === 'died') ?? ends.at(-1)
}
