/** `ringtrace bench`, from checking the flags to the exit status. */
import { mkdtempSync, realpathSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { Logs } from '../bench/logs.js'
import { type BenchReport, benchReport, type Findings, type Mode } from '../bench/report.js'
import { benchText } from '../bench/text.js'
import { LAUNCH_VARIABLE } from '../control/protocol.js'
import { type Plan, queriesOf } from '../session/plan.js'
import { jsonLine } from '../views/text/json.js'
import { PLAIN } from '../views/text/style.js'
import { runTraced, type Setting } from './bench-modes.js'
import { runRounds } from './bench-rounds.js'
import { type SubjectFlags, subjectOf } from './bench-subject.js'
import { Failure, USAGE_STATUS } from './failure.js'
import { isTerminal, openOutput, warn } from './output.js'
import { type PlanFlags, planOf } from './plan.js'
import type { Ending } from './target.js'
import { VIEWS, type ViewCommand } from './views.js'

interface BenchFlags extends PlanFlags, SubjectFlags {
  view?: string
  dir?: string
  runs: number
  warmup: number
  /** Milliseconds. */
  timeout?: number
  baselineOnly?: boolean
  maxOverhead?: number
  logDir?: string
  overwrite?: boolean
  out?: string
}

const CALL_TIMEOUT_MS = 10_000
const INTERRUPTS: NodeJS.Signals[] = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM']
const STATUS = { within: 0, exceeded: 1, undecided: 3 }

const viewNamed = (name: string): ViewCommand => VIEWS.find((view) => view.name === name) as ViewCommand

function attempt<Result>(what: string, action: () => Result): Result {
  try {
    return action()
  } catch (error) {
    throw new Failure(`${what}: ${(error as Error).message}`)
  }
}

function checkFlags({ overwrite, logDir, view, by }: BenchFlags): void {
  if (overwrite && !logDir) throw new Failure('--overwrite needs --log-dir')
  if (view === 'values' && by === undefined) throw new Failure('--view values needs --by')
  if (by !== undefined && !['latency', 'values', 'gc'].includes(view ?? 'latency'))
    throw new Failure(`--by does not apply to --view ${view}`)
  if (
    process.env[LAUNCH_VARIABLE] ||
    /ringtrace[\\/]+(dist[\\/]+)?register/.test(process.env.NODE_OPTIONS ?? '')
  )
    throw new Failure(
      `no run could be untraced: take the tracer out of NODE_OPTIONS, and unset ${LAUNCH_VARIABLE}`,
    )
}

/** A run of its own, so that logging is in no figure. */
async function logRun(setting: Setting, logs: Logs): Promise<Findings['log']> {
  const { measured } = await runTraced(setting, planOf(viewNamed('messages'), [], {}), logs)
  return { folder: logs.folder, ...logs.finish(measured.pids), run: measured }
}

function modesOf({ baselineOnly }: BenchFlags, plan?: Plan): Mode[] {
  if (baselineOnly) return ['untraced']
  return plan ? ['untraced', 'dormant', 'traced'] : ['untraced', 'dormant']
}

function statusOf({ errors, maxOverhead }: BenchReport): number {
  return errors.length > 0 ? 1 : STATUS[maxOverhead?.judgement ?? 'within']
}

async function measure(
  words: string[],
  flags: BenchFlags,
  scratch: string,
  interrupted: AbortSignal,
): Promise<Ending> {
  // Both are relative to where the command was typed, and not to --dir.
  const output = openOutput(flags.out)
  const logDir = flags.logDir && resolve(flags.logDir)
  const { dir, overwrite = false } = flags
  if (dir) attempt(`cannot enter "${dir}", which --dir names`, () => process.chdir(dir))
  const subject = subjectOf(words, flags, scratch)
  const { isCall, queries } = subject
  const view = flags.view ?? (queries.length > 0 ? 'latency' : undefined)
  const plan = view === undefined ? undefined : planOf(viewNamed(view), queries, flags)
  const named = plan?.traces.flatMap(queriesOf).map(({ module }) => module) ?? []
  const include = [...(flags.include ?? []), ...named]
  const timeoutMs = flags.timeout ?? (isCall ? CALL_TIMEOUT_MS : undefined)
  const setting: Setting = { subject, include, scratch, isCall, timeoutMs, interrupted }
  const logs = logDir
    ? attempt(`cannot log to "${flags.logDir}"`, () => new Logs(logDir, overwrite))
    : undefined

  const modes = modesOf(flags, plan)
  if (isTerminal(2)) await warn(`making ${(flags.warmup + flags.runs) * modes.length} runs; Ctrl-C ends them`)
  const { isUnmatched, ...rounds } = await runRounds(setting, { ...flags, modes, plan })
  // Last, so that it warms nothing for the timed runs.
  const log = logs && !interrupted.aborted ? await logRun(setting, logs) : null
  if (interrupted.aborted) return { signal: interrupted.reason }
  if (log?.run.error) rounds.errors.push(`the logged run failed (${log.run.outcome}): ${log.run.error}`)

  const traced = modes.includes('traced') ? plan : undefined
  const armed = {
    view: (traced && view) ?? null,
    queries: traced?.traces.map(({ query }) => query.text) ?? [],
  }
  const report = benchReport({ call: subject.text, ...armed, ...rounds, log }, modes, flags.maxOverhead)
  const json = jsonLine(JSON.stringify(report))
  await output.writeReport(flags.json ? json : benchText(report, output.style))
  await output.close()
  logs?.writeSummary(json, benchText(report, PLAIN))
  for (const message of [...report.warnings, ...report.errors]) await warn(message)
  return { code: isUnmatched ? USAGE_STATUS : statusOf(report) }
}

export async function bench(words: string[], flags: BenchFlags): Promise<Ending> {
  checkFlags(flags)
  // A run has a session of its own, so no signal to this process or its group reaches it.
  const interruption = new AbortController()
  const interrupt = (signal: NodeJS.Signals): void => interruption.abort(signal)
  for (const signal of INTERRUPTS) process.on(signal, interrupt)
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'ringtrace-')))
  try {
    return await measure(words, flags, scratch, interruption.signal)
  } finally {
    rmSync(scratch, { recursive: true, force: true })
    for (const signal of INTERRUPTS) process.off(signal, interrupt)
  }
}
