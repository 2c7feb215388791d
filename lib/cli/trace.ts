import { setTimeout as delay } from 'node:timers/promises'
import { parseQuery } from '../query/parse.js'
import { DEFAULT_BUDGET } from '../session/options.js'
import type { Overload, Plan } from '../session/plan.js'
import { unmatchedWarnings } from '../views/unmatched.js'
import { chooseTarget, type TargetFlags } from './choose-target.js'
import { Failure } from './failure.js'
import { openOutput, warn } from './output.js'
import { showProgress } from './progress.js'
import type { Ending, Target } from './target.js'
import type { ViewCommand, ViewFlags } from './views.js'

export interface Flags extends ViewFlags, TargetFlags {
  json?: boolean
  out?: string
  /** Milliseconds. */
  duration?: number
  overload?: Overload
  budget?: number
  progress: boolean
}

/** A longer timer fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1

function planOf(view: ViewCommand, queries: string[], { overload, budget, recursive }: Flags): Plan {
  const texts = queries.length > 0 ? [...new Set(queries)] : ['*']
  return {
    // Only sampling has a budget, so giving one asks for it.
    overload: overload ?? (budget === undefined ? 'wait' : 'sample'),
    budget: budget ?? DEFAULT_BUDGET,
    paused: false,
    threads: { byDefault: true, except: [] },
    traces: texts.map((text, at) => ({ id: at + 1, view: view.name, query: parseQuery(text), recursive })),
  }
}

async function outlast(target: Target, ms: number): Promise<void> {
  await target.started
  for (let left = ms; left > 0; left -= LONGEST_TIMER_MS) {
    await delay(Math.min(left, LONGEST_TIMER_MS), undefined, { ref: false })
  }
}

/** Runs one view on one target, from checking the flags to writing the report. */
export async function trace(view: ViewCommand, queries: string[], flags: Flags): Promise<Ending> {
  const plan = planOf(view, queries, flags)
  const start = chooseTarget(flags)
  const output = openOutput(flags.out)
  const target = await start(plan)
  let failed = false
  try {
    const hideProgress = flags.progress ? showProgress(target.peek) : undefined
    await Promise.race([target.ended, outlast(target, flags.duration ?? Number.POSITIVE_INFINITY)])
    hideProgress?.()
    const reading = await target.finish()
    const { report, text } = view.present(reading.snapshots, flags)
    report.elapsedNs = Math.max(report.elapsedNs, reading.elapsedNs)
    report.warnings.push(
      ...reading.warnings,
      ...unmatchedWarnings(plan.traces, reading.snapshots, () => reading.catalogue),
    )
    await output.write(flags.json ? `${JSON.stringify(report)}\n` : text(output.style))
    // After the report, where a long one cannot scroll them away.
    for (const warning of report.warnings) await warn(warning)
  } catch (error) {
    // The program may still be running, and keeps its parent, its signals and any failure of its own.
    failed = true
    await warn(error instanceof Failure ? error.message : `cannot make the report: ${(error as Error).stack}`)
  }
  const ending = await target.ended
  target.close()
  return failed && 'code' in ending && ending.code === 0 ? { code: 1 } : ending
}
