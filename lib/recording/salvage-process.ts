/** Makes the chunks that end the recording of a process that has died. */
import { basename } from 'node:path'
import { KnownTaps, latestTime } from './decode.js'
import { aboutChunk, endChunk } from './encode.js'
import type { End } from './format.js'
import { later, type Run, type StoredChunk } from './gather.js'
import { type Control, Journal } from './journal.js'
import type { JournalFile } from './journal-files.js'
import { aboutOf, readStored } from './process.js'
import { attempt, unlessMalformed } from './recording-error.js'
import { ThreadSalvage } from './salvage-thread.js'
import { counted } from './warnings.js'

/** Whether the recording was closed. Journals that outlast that hold nothing more. */
export const isFinal = (end: End | undefined): boolean =>
  end !== undefined && end.reason !== 'continued' && end.reason !== 'saved'

const LATEST_NS = 2n ** 63n - 1n

function readJournal(
  { source }: JournalFile,
  control: Control,
  last: StoredChunk[],
): ThreadSalvage | undefined {
  const number = last[0]?.number ?? -1
  // It was copied before the files were, and so would repeat what they hold.
  if (number > control.commit.chunk) return undefined
  const isWritten = number === control.commit.chunk && last.some((copy) => readStored(copy, new KnownTaps()))
  return attempt(`read ${source.path}`, () =>
    source.use((bytes) => unlessMalformed(() => new ThreadSalvage(new Journal(control, bytes), isWritten))),
  )
}

/** By thread: every copy of the last chunk that it wrote. */
function lastChunks(runs: Run[]): Map<number, StoredChunk[]> {
  const last = new Map<number, StoredChunk[]>()
  for (const chunk of runs.flatMap(({ events }) => events)) {
    const copies = last.get(chunk.thread)
    if (!copies || copies[0].number < chunk.number) last.set(chunk.thread, [chunk])
    else if (copies[0].number === chunk.number) copies.push(chunk)
  }
  return last
}

function latestWritten(runs: Run[], last: Map<number, StoredChunk[]>): bigint {
  const times = runs.flatMap(({ lastNs }) => lastNs ?? [])
  for (const [chunk] of last.values()) {
    const batch = readStored(chunk, new KnownTaps())
    if (batch) times.push(chunk.anchorNs + BigInt(latestTime(batch)))
  }
  return times.reduce(later, 0n)
}

/** An about chunk, what the journals hold, and an end chunk: they read alone, or after the last part. */
export function salvageProcess(runs: Run[], journals: JournalFile[], part: number): Buffer | undefined {
  const pid = runs[0]?.pid ?? journals.find(({ control }) => control)?.control?.pid
  if (pid === undefined) return undefined
  const last = lastChunks(runs)
  const threads = new Map<number, { file: JournalFile; salvage: ThreadSalvage; committedNs: bigint }>()
  const warnings: string[] = []
  const leaveOut = ({ source }: JournalFile) =>
    warnings.push(
      `${basename(source.path)} is damaged or out of date, so its thread's last calls are left out`,
    )

  let diedNs = latestWritten(runs, last)
  for (const file of journals) {
    const { control } = file
    if (control && threads.has(control.thread)) continue
    const salvage = control?.pid === pid && readJournal(file, control, last.get(control.thread) ?? [])
    if (!salvage) {
      leaveOut(file)
      continue
    }
    threads.set(control.thread, { file, salvage, committedNs: control.commit.timeNs })
    diedNs = later(diedNs, control.commit.timeNs + BigInt(Math.ceil(salvage.latestNs)))
  }

  const events = [...threads.values()].flatMap(({ file, salvage, committedNs }) => {
    const chunks = unlessMalformed(() => salvage.finish(Number(diedNs - committedNs)))
    if (!chunks) leaveOut(file)
    else if (salvage.badBytes > 0) {
      warnings.push(
        `${basename(file.source.path)} is damaged: ${counted(salvage.badBytes, 'bad byte')} left out`,
      )
    }
    return chunks ?? []
  })
  const place = { pid, part, anchorNs: diedNs < LATEST_NS ? diedNs : LATEST_NS }
  const about = aboutOf(runs) ?? journals.find((file) => file.about)?.about
  return Buffer.concat([
    ...(about ? [aboutChunk(place, about)] : []),
    ...events,
    endChunk(place, { reason: 'died', message: warnings.length > 0 ? warnings.join('; ') : undefined }),
  ])
}
