/** Finds out whose each journal is, and whether that process still writes to it. */
import type { About } from '../session/recording.js'
import type { RecordingFile } from './files.js'
import { Control, Journal } from './journal.js'
import { attempt, isGone, Malformed, unlessMalformed } from './recording-error.js'
import { fileSource, type Source } from './source.js'

export interface JournalFile {
  source: Source
  id: string
  about?: About
  /** Absent if the file is damaged from its start. */
  control?: Control
}

/** Nothing, if it holds nothing yet, or has gone. */
function peek({ path, stem }: RecordingFile): JournalFile | undefined {
  const source = fileSource(path)
  try {
    return source.use((bytes) => {
      const control = Control.read(bytes, path)
      const about = control && unlessMalformed(() => new Journal(control, bytes).about())
      return control && { source, id: about?.id ?? stem, about, control }
    })
  } catch (error) {
    if (error instanceof Malformed) return { source, id: stem }
    if (isGone(error)) return undefined
    throw error
  }
}

export function journalsAmong(files: RecordingFile[]): JournalFile[] {
  return files
    .filter(({ role }) => role === 'journal')
    .flatMap((file) => attempt(`read ${file.path}`, () => peek(file)) ?? [])
}

/** Whether it has been committed to, or removed, since it was first read. */
export function hasMoved({ source, control }: JournalFile): boolean {
  if (!control) return false
  try {
    return source.use((bytes) => Control.read(bytes, source.path))?.commitCount !== control.commitCount
  } catch {
    return true
  }
}

/** A live process commits at least every 25 ms. The rest allows for a busy machine, and for clocks that differ. */
const WATCH_MS = 200
const POLL_MS = 10
const RECENT_MS = 10_000

function isRecent({ control }: JournalFile): boolean {
  return control !== undefined && Math.abs(Date.now() - Number(control.commit.timeNs) / 1e6) < RECENT_MS
}

/** The ids of the processes that are alive. It blocks for a moment if a journal is fresh, but still. */
export function findAlive(journals: JournalFile[]): Set<string> {
  const alive = new Set<string>()
  let watched = journals.filter(isRecent)
  for (let waited = 0; watched.length > 0 && waited < WATCH_MS; waited += POLL_MS) {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, POLL_MS)
    for (const { id } of watched.filter(hasMoved)) alive.add(id)
    watched = watched.filter(({ id }) => !alive.has(id))
  }
  return alive
}
