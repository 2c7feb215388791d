import { printable } from '../printable.js'
import { MAGIC } from './chunks.js'
import { KnownTaps } from './decode.js'
import { findFiles, type RecordingFile } from './files.js'
import type { Recording } from './format.js'
import { earlier, groupRuns, type Run, readRuns } from './gather.js'
import { extentOf, openProcess } from './process.js'
import { attempt, RecordingError } from './recording-error.js'
import { fileSource, type Source } from './source.js'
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
    const runs = readRuns(source)
    if (runs.length === 0) problems.push(explainEmpty(source, file))
    return runs
  })
}

/** Opens files, and folders of them, as one recording. It throws RecordingError if it cannot. */
export function openRecording(paths: string[]): Recording {
  const problems: string[] = []
  const files = findFiles(paths).filter(({ role }) => role !== 'journal')
  const groups = [...groupRuns(files.flatMap((file) => runsOf(file, problems))).values()]
  if (groups.length === 0) throw new RecordingError(problems[0] ?? `${paths[0]} holds no recording`)

  const starts = groups.flatMap((runs) => extentOf(runs)?.firstNs ?? [])
  const originNs = starts.reduce(earlier, starts[0] ?? 0n)
  const known = new KnownTaps()
  const all = groups
    .map((runs) => ({ runs, opened: openProcess(runs, originNs, known) }))
    .sort((a, b) => a.opened.startNs - b.opened.startNs)
  return {
    originNs,
    processes: all.map(({ opened }) => opened),
    warnings: () =>
      [...problems, ...all.flatMap(({ opened, runs }) => warningsOf(opened, runs, false))].map(printable),
  }
}
