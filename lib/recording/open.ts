import { printable } from '../printable.js'
import { MAGIC } from './chunks.js'
import { KnownTaps } from './decode.js'
import { findFiles, type RecordingFile } from './files.js'
import type { Recording } from './format.js'
import { earlier, endOfRuns, groupRuns, type Run, readRuns } from './gather.js'
import { findAlive, hasMoved, type JournalFile, journalsAmong } from './journal-files.js'
import { extentOf, openProcess } from './process.js'
import { attempt, isGone, RecordingError } from './recording-error.js'
import { isFinal, salvageProcess } from './salvage-process.js'
import { fileSource, memorySource, type Source } from './source.js'
import { counted, warningsOf } from './warnings.js'

export { RecordingError }

/** Says why a file gave nothing. One that the user named must at least start as ours do. */
function explainEmpty(source: Source, { path, isNamed }: RecordingFile): string {
  return source.use((bytes) => {
    if (bytes.size === 0) return `${path} is empty`
    const start = Buffer.alloc(MAGIC.length)
    const length = bytes.read(start, 0)
    if (MAGIC.compare(start, 0, length, 0, length) === 0) {
      return `${path} holds nothing intact: ${counted(bytes.size, 'bad byte')}`
    }
    const foreign = `${path} is not a ringtrace recording`
    if (isNamed) throw new RecordingError(foreign)
    return foreign
  })
}

function runsOf(file: RecordingFile, problems: string[]): Run[] {
  const source = fileSource(file.path)
  return attempt(`read ${file.path}`, () => {
    try {
      const runs = readRuns(source)
      if (runs.length === 0) problems.push(explainEmpty(source, file))
      return runs
    } catch (error) {
      // It has wrapped away since its folder was listed.
      if (isGone(error) && !file.isNamed) return []
      throw error
    }
  })
}

/** Adds what the journals of a process hold to its runs, unless it proves to be alive. */
function addSalvage(runs: Run[], journals: JournalFile[]): 'alive' | 'dead' {
  if (isFinal(endOfRuns(runs))) return 'dead'
  const salvage = salvageProcess(runs, journals, runs.at(-1)?.part ?? 0)
  if (journals.some(hasMoved)) return 'alive'
  if (salvage) runs.push(...readRuns(memorySource(journals[0].source.path, salvage)))
  return 'dead'
}

/** The runs of each process, by id, with what its death left behind; and the ids of those that are alive. */
function gather(
  files: RecordingFile[],
  problems: string[],
): { groups: Map<string, Run[]>; alive: Set<string> } {
  const journals = journalsAmong(files)
  const alive = findAlive(journals)
  // A live flight recorder would remove its parts while they were read.
  const wanted = files.filter(
    ({ role, stem }) => role !== 'journal' && !(role === 'flight' && alive.has(stem)),
  )
  const groups = groupRuns(wanted.flatMap((file) => runsOf(file, problems)))
  for (const id of new Set(journals.map((journal) => journal.id))) {
    const own = journals.filter((journal) => journal.id === id)
    const runs = groups.get(id) ?? []
    if (!alive.has(id) && addSalvage(runs, own) === 'alive') alive.add(id)
    if (runs.length > 0) groups.set(id, runs)
    else if (alive.has(id)) problems.push(`${id} is still being recorded, and has saved nothing yet`)
    else problems.push(`${own[0].source.path} is not a ringtrace journal, or is damaged`)
  }
  for (const [id, runs] of groups) {
    // A write that is under way, or that the death cut short, is no loss: the journal has it.
    const last = runs.findLast(({ end }) => !end)
    const isSalvaged = runs.some(({ source }) => /\.(live|salvage)$/.test(source.path))
    if (last && (isSalvaged || alive.has(id))) last.badBytes -= last.tornBytes ?? 0
  }
  return { groups, alive }
}

/** Opens files, and folders of them, as one recording. It throws RecordingError if it cannot. */
export function openRecording(paths: string[]): Recording {
  const problems: string[] = []
  const { groups, alive } = gather(findFiles(paths), problems)
  if (groups.size === 0) throw new RecordingError(problems[0] ?? `${paths[0]} holds no recording`)

  const starts = [...groups.values()].flatMap((runs) => extentOf(runs)?.firstNs ?? [])
  const originNs = starts.reduce(earlier, starts[0] ?? 0n)
  const known = new KnownTaps()
  const all = [...groups]
    .map(([id, runs]) => ({ runs, opened: openProcess(runs, originNs, known), isAlive: alive.has(id) }))
    .sort((a, b) => a.opened.startNs - b.opened.startNs)
  const aboutProcesses = () => all.flatMap(({ opened, runs, isAlive }) => warningsOf(opened, runs, isAlive))
  return {
    originNs,
    processes: all.map(({ opened }) => opened),
    warnings: () => [...problems, ...aboutProcesses()].map(printable),
  }
}
