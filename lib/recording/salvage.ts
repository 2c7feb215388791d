/** Makes what a death left on disk into an ordinary recording. */
import {
  closeSync,
  fsyncSync,
  ftruncateSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { HEADER_BYTES } from './chunks.js'
import { FLIGHT_SUFFIX, filesIn, type RecordingFile, SALVAGE_SUFFIX } from './files.js'
import { endOfRuns, groupRuns, type Run, readRuns } from './gather.js'
import { findAlive, hasMoved, type JournalFile, journalsAmong } from './journal-files.js'
import { attempt } from './recording-error.js'
import { isFinal, salvageProcess } from './salvage-process.js'
import { fileSource } from './source.js'

const OWNER_ONLY = 0o600

function appendTo(path: string, salvage: Buffer): void {
  const fd = openSync(path, 'a', OWNER_ONLY)
  try {
    const last = readRuns(fileSource(path)).at(-1)
    if (last?.end?.reason === 'died') return
    const { size } = statSync(path)
    ftruncateSync(fd, size < HEADER_BYTES ? 0 : size - (last?.tornBytes ?? 0))
    writeFileSync(fd, salvage)
    fsyncSync(fd)
  } finally {
    closeSync(fd)
  }
}

function writeWhole(path: string, data: Buffer): void {
  const draft = `${path}.draft`
  rmSync(draft, { force: true })
  writeFileSync(draft, data, { mode: OWNER_ONLY, flag: 'wx', flush: true })
  renameSync(draft, path)
}

/**
 * The salvage first goes whole into a file of its own, which readers take in place of the journals. From then on each
 * step can be cut short or done again, since a chunk that is there twice counts once.
 */
function consolidateProcess(
  start: string,
  id: string,
  files: RecordingFile[],
  journals: JournalFile[],
): void {
  const parts = files
    .filter(({ role }) => role === 'chunks' || role === 'flight')
    .sort((a, b) => a.part - b.part)
  const remains = files.filter(({ role }) => role !== 'chunks')
  const salvagePath = start + SALVAGE_SUFFIX
  let hasSalvage = remains.some(({ role }) => role === 'salvage')
  if (!hasSalvage) {
    const runs: Run[] = groupRuns(parts.flatMap(({ path }) => readRuns(fileSource(path)))).get(id) ?? []
    const end = endOfRuns(runs)
    const hasDied = end === undefined || (!isFinal(end) && remains.length > 0)
    const part = Math.min(parts.at(-1)?.part ?? 0, 0xffffffff)
    const salvage = hasDied ? salvageProcess(runs, journals, part) : undefined
    if (journals.some(hasMoved)) return
    if (salvage) writeWhole(salvagePath, salvage)
    hasSalvage = salvage !== undefined
  }
  const kept = ({ role, path }: RecordingFile) =>
    role === 'flight' ? path.slice(0, -FLIGHT_SUFFIX.length) : path
  for (const file of remains) {
    if (file.role === 'flight') renameSync(file.path, kept(file))
    if (file.role === 'journal') rmSync(file.path, { force: true })
  }
  if (!hasSalvage) return
  const last = parts.at(-1)
  appendTo(last ? kept(last) : `${start}.rtrace`, readFileSync(salvagePath))
  rmSync(salvagePath)
}

/**
 * Ends the recording of the process with this id, or of every process in the folder, which the caller knows to be
 * dead. One whose journal shows it to be alive is left alone. It throws RecordingError if it cannot.
 */
export function consolidate(folder: string, id?: string): void {
  const files = filesIn(folder).filter(({ stem }) => id === undefined || stem === id)
  const journals = journalsAmong(files)
  const alive = findAlive(journals)
  for (const stem of new Set(files.map((file) => file.stem))) {
    if (alive.has(stem)) continue
    const start = join(folder, stem)
    const own = files.filter((file) => file.stem === stem)
    const ownJournals = journals.filter(({ source }) => own.some(({ path }) => path === source.path))
    // Files that have been renamed are still read, but are not changed.
    if (ownJournals.some((journal) => journal.id !== stem)) continue
    attempt(`finish the recording ${start}`, () => consolidateProcess(start, stem, own, ownJournals))
  }
}
