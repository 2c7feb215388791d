import { setTimeout as delay } from 'node:timers/promises'
import { LONGEST_TIMER_MS } from '../session/options.js'
import type { Trace } from '../session/plan.js'
import { formatNs } from '../views/text/units.js'
import { unmatchedWarnings } from '../views/unmatched.js'
import { chooseTarget } from './choose-target.js'
import { Failure } from './failure.js'
import { isTerminal, openOutput, warn } from './output.js'
import { namesRunning, type TargetFlags } from './peers.js'
import { type PlanFlags, planOf, withDefaults } from './plan.js'
import { showProgress } from './progress.js'
import { targetWarnings } from './showing.js'
import type { Ending, Target } from './target.js'
import type { ViewCommand } from './views.js'

export interface Flags extends PlanFlags, TargetFlags {
  out?: string
  /** Milliseconds. */
  duration?: number
  progress?: boolean
  force?: boolean
}

export async function outlast(target: Target, ms = Number.POSITIVE_INFINITY): Promise<string> {
  await target.started
  for (let left = ms; left > 0; left -= LONGEST_TIMER_MS) {
    await delay(Math.min(left, LONGEST_TIMER_MS), undefined, { ref: false })
  }
  return `it reached its duration of ${formatNs(ms * 1e6)} (--duration)`
}

/** Loaded on use, so that a launched program does not wait for it. */
const recorded = (): typeof import('./from.js') => require('./from.js')

const processCount = (count: number): string => `${count} ${count === 1 ? 'process' : 'processes'}`

/** What an operator should know now, rather than when the trace of a running process ends. */
export async function openingWarnings(traces: Trace[], target: Target): Promise<string[]> {
  // The functions are fetched only for suggestions.
  const isUnmatched = unmatchedWarnings(traces, target.peek(), () => []).length > 0
  return targetWarnings(traces, await target.read(isUnmatched))
}

/** Runs one view on one target, from checking the flags to writing the report. A config brings its own `planFor`. */
export async function trace(
  view: ViewCommand,
  queries: string[],
  given: Flags,
  planFor = (flags: Flags) => planOf(view, queries, flags),
): Promise<Ending> {
  const flags = withDefaults(given, namesRunning(given), queries)
  const plan = planFor(flags)
  const output = openOutput(flags.out)
  const showing = view.show(plan.traces, flags, output)
  const { from } = flags
  const target = from
    ? recorded().recordedTarget({ ...flags, from }, plan, queries.length === 0, showing.sink)
    : await chooseTarget(flags, plan, showing.sink)
  if (showing.sink) output.begin()
  // What a running process has loaded can be listed at once.
  const isInstant = !target.launched && !view.arms && flags.duration === undefined
  const isWatched = !target.launched && !isInstant && !from
  let ending: Ending = { code: 0 }
  let failed = false
  try {
    const reasons = [outlast(target, flags.duration), ...(showing.ended ? [showing.ended] : [])]
    const ended = target.ended.then((how) => {
      ending = how
    })
    const told = isWatched ? await openingWarnings(plan.traces, target) : []
    for (const message of told) await warn(message)
    if (isWatched && isTerminal(2)) {
      await warn(`tracing ${processCount(target.peek().length)}; Ctrl-C ends the trace`)
    }
    const hideProgress = flags.progress && !from ? showProgress(target.peek) : undefined
    const first = isInstant ? undefined : await Promise.race([ended, ...reasons])
    hideProgress?.()
    const messages = await showing.finish(await target.finish())
    // The last events of a program that has ended can still reach a limit.
    const why = first ?? (await Promise.race([showing.ended, undefined]))
    if (why)
      await warn(`the trace ended: ${why}${first && target.launched ? '; the program is left to run' : ''}`)
    // After the report, where a long one cannot scroll them away.
    for (const message of messages) if (!told.includes(message)) await warn(message)
    await output.close()
  } catch (error) {
    // The program may still be running, and keeps its parent, its signals and any failure of its own.
    failed = true
    await warn(error instanceof Failure ? error.message : `cannot make the report: ${(error as Error).stack}`)
  }
  if (target.launched) ending = await target.ended
  target.close()
  return failed && 'code' in ending && ending.code === 0 ? { code: 1 } : ending
}
