import { setTimeout as delay } from 'node:timers/promises'
import { formatNs } from '../views/text/units.js'
import { chooseTarget } from './choose-target.js'
import { Failure } from './failure.js'
import { openOutput, warn } from './output.js'
import type { TargetFlags } from './peers.js'
import { type PlanFlags, planOf } from './plan.js'
import { showProgress } from './progress.js'
import type { Ending, Target } from './target.js'
import type { ViewCommand } from './views.js'

export interface Flags extends PlanFlags, TargetFlags {
  out?: string
  /** Milliseconds. */
  duration?: number
  progress?: boolean
}

/** A longer timer fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1

async function outlast(target: Target, ms = Number.POSITIVE_INFINITY): Promise<string> {
  await target.started
  for (let left = ms; left > 0; left -= LONGEST_TIMER_MS) {
    await delay(Math.min(left, LONGEST_TIMER_MS), undefined, { ref: false })
  }
  return `it reached its duration of ${formatNs(ms * 1e6)} (--duration)`
}

/** Runs one view on one target, from checking the flags to writing the report. */
export async function trace(view: ViewCommand, queries: string[], flags: Flags): Promise<Ending> {
  const plan = planOf(view, queries, flags)
  const output = openOutput(flags.out)
  const showing = view.show(plan.traces, flags, output)
  const target = await chooseTarget(flags, plan, showing.sink)
  if (showing.sink) output.begin()
  let failed = false
  try {
    const hideProgress = flags.progress ? showProgress(target.peek) : undefined
    const reasons = [outlast(target, flags.duration), ...(showing.ended ? [showing.ended] : [])]
    const first = await Promise.race([target.ended.then(() => undefined), ...reasons])
    hideProgress?.()
    const messages = await showing.finish(await target.finish())
    // The last events of a program that has ended can still reach a limit.
    const why = first ?? (await Promise.race([showing.ended, undefined]))
    if (why) await warn(`the trace ended: ${why}${first ? '; the program is left to run' : ''}`)
    // After the report, where a long one cannot scroll them away.
    for (const message of messages) await warn(message)
    await output.close()
  } catch (error) {
    // The program may still be running, and keeps its parent, its signals and any failure of its own.
    failed = true
    await warn(error instanceof Failure ? error.message : `cannot make the report: ${(error as Error).stack}`)
  }
  const ending = await target.ended
  target.close()
  return failed && 'code' in ending && ending.code === 0 ? { code: 1 } : ending
}
