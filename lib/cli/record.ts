/** `ringtrace record`, from checking the flags to the summary. */
import { join } from 'node:path'
import type { Plan } from '../session/plan.js'
import type { RecordingSettings } from '../session/recording.js'
import { RecordingFolder } from '../session/recording-folder.js'
import { checkMetadata, checkRoom } from '../session/recording-options.js'
import { recordingReport } from '../views/recorded.js'
import { jsonLine } from '../views/text/json.js'
import { counted } from '../views/text/units.js'
import { chooseTarget } from './choose-target.js'
import { Failure } from './failure.js'
import { isTerminal, openOutput, warn } from './output.js'
import { namesRunning } from './peers.js'
import { withDefaults } from './plan.js'
import { showProgress } from './progress.js'
import { type RecordPlanFlags, recordingPlan } from './record-plan.js'
import { RecordedProcesses } from './record-processes.js'
import { recount } from './record-recount.js'
import { type Summary, summaryText } from './record-summary.js'
import { targetWarnings } from './showing.js'
import type { Ending, Reading, Target } from './target.js'
import { type Flags, openingWarnings, outlast } from './trace.js'

export interface RecordFlags extends Flags, RecordPlanFlags {
  out: string
  wrap?: RecordingSettings['wrap']
  meta?: Record<string, string>
  stream?: boolean
  overwrite?: boolean
  append?: boolean
}

const CHECK_MS = 100
/** Asks for a snapshot. It is not passed on, and a program that gets it with the rest of its group ignores it. */
const SAVE_SIGNAL = 'SIGURG'

function asUsage<Result>(check: () => Result): Result {
  try {
    return check()
  } catch (error) {
    throw new Failure((error as Error).message)
  }
}

function settingsOf(
  queries: string[],
  plan: Plan,
  { wrap, flight, meta = {} }: RecordFlags,
): RecordingSettings {
  const settings = {
    wrap,
    flightBytes: flight,
    queries,
    metadata: asUsage(() => checkMetadata(meta, '--meta')),
  }
  asUsage(() => checkRoom(settings, plan))
  return settings
}

function folderOf({ out, overwrite, append }: RecordFlags): RecordingFolder {
  const folder = asUsage(() => new RecordingFolder(out))
  if (folder.earlier.size === 0 || overwrite || append) return folder
  throw new Failure(
    `"${out}" holds a recording already\nadd --overwrite to replace it, or --append to add to it`,
  )
}

const ownFiles = (folder: RecordingFolder, { ids }: RecordedProcesses): string[] =>
  folder.newFiles().flatMap(({ id, name }) => (ids.has(id) ? name : []))

/** Until the target ends, or something ends the recording; then it gives the reason. */
async function run(
  target: Target,
  processes: RecordedProcesses,
  flags: RecordFlags,
): Promise<string | undefined> {
  const checking = setInterval(() => processes.check(), CHECK_MS)
  const hideProgress = flags.progress ? showProgress(target.peek) : undefined
  const save = async (): Promise<void> => warn(`saved ${counted(await processes.save(), 'flight recorder')}`)
  if (flags.flight) process.on(SAVE_SIGNAL, save)
  const why = await Promise.race([
    target.ended.then(() => undefined),
    outlast(target, flags.duration),
    processes.failed.then(() => 'it could not be written'),
  ])
  hideProgress?.()
  clearInterval(checking)
  process.off(SAVE_SIGNAL, save)
  return why
}

function summarize(
  reading: Reading,
  plan: Plan,
  folder: RecordingFolder,
  processes: RecordedProcesses,
): Summary {
  // The last that was heard of a process that died can be from before it was armed, and says nothing of its end.
  const isStale = processes.unheard.size > 0
  const snapshots = reading.snapshots.map((own) =>
    isStale && own.gone !== false ? { ...own, pendingThreads: [] } : own,
  )
  const report = recordingReport(snapshots, folder.path, ownFiles(folder, processes))
  const { seen, died, saves, failures, settings, unheard } = processes
  let isShort = false
  for (const [id, heard] of unheard) {
    const names = report.files.filter((name) => name.startsWith(`${id}.`))
    const found = recount(names.map((name) => join(folder.path, name)))
    // Under a bound, the files can hold less than was counted.
    isShort ||= found.lacksParts
    report.calls += Math.max(0, found.calls - heard.calls)
    report.events += Math.max(0, found.events - heard.events)
  }
  // A view would miss those figures, but a recording has them.
  const isMadeGood = (warning: string): boolean =>
    [...unheard.values()].some(({ label }) => warning.startsWith(`${label} ended without`))
  return {
    ...report,
    saves,
    failure: failures[0],
    processes: seen,
    died,
    flightBytes: settings.flightBytes,
    warnings: [
      ...report.warnings,
      ...(isShort
        ? ['these counts may be too low: a process died before it had told of all that it did not keep']
        : []),
      ...(isStale ? reading.warnings : targetWarnings(plan.traces, reading)).filter(
        (text) => !isMadeGood(text),
      ),
    ],
  }
}

export async function record(queries: string[], given: RecordFlags): Promise<Ending> {
  const flags = withDefaults(given, namesRunning(given))
  const plan = recordingPlan(queries, flags)
  const settings = settingsOf(queries, plan, flags)
  const folder = folderOf(flags)
  const processes = new RecordedProcesses(
    { ...settings, folder: flags.stream ? undefined : folder.path },
    plan,
    folder,
  )
  const target = await chooseTarget(flags, plan, undefined, processes).catch(async (error) => {
    await processes.collected()
    folder.remove(ownFiles(folder, processes))
    folder.unmake()
    throw error
  })
  let ending: Ending = { code: 0 }
  let failed = false
  target.ended.then((how) => {
    ending = how
  })
  try {
    // An earlier recording is given up only for one that has begun.
    const replaced = target.started.then(() => {
      processes.check()
      if (flags.overwrite && processes.failures.length === 0) folder.remove(folder.earlier)
    })
    replaced.catch((error) => warn(`cannot remove the earlier recording: ${error.message}`))
    const told = target.launched ? [] : await openingWarnings(plan.traces, target)
    for (const message of told) await warn(message)
    if (!target.launched && isTerminal(2)) await warn('recording; Ctrl-C ends it')
    if (flags.flight && isTerminal(2) && process.platform !== 'win32')
      await warn(`"kill -URG ${process.pid}" saves a snapshot`)
    const why = await run(target, processes, flags)
    const reading = await target.finish()
    await processes.collected()
    target.close()
    const summary = summarize(reading, plan, folder, processes)
    failed = summary.failure !== undefined
    if (why) await warn(`the recording ended: ${why}${target.launched ? '; the program is left to run' : ''}`)
    await openOutput().writeReport(
      flags.json
        ? jsonLine(JSON.stringify(summary))
        : summaryText(summary, flags.out, flags.wrap !== undefined),
    )
    for (const message of summary.warnings) if (!told.includes(message)) await warn(message)
  } catch (error) {
    // The program may still be running, and keeps its parent, its signals and any failure of its own.
    failed = true
    await warn(
      error instanceof Failure ? error.message : `cannot finish the recording: ${(error as Error).stack}`,
    )
    target.close()
  }
  if (target.launched) ending = await target.ended
  return failed && 'code' in ending && ending.code === 0 ? { code: 1 } : ending
}
