/** Keeps this thread's probes in line with every trace session of the process. */
import { setHousekeeping } from '../probe/housekeeping.js'
import { allowInlining } from '../probe/inlining.js'
import { onPlansChanged } from '../probe/memory.js'
import { native } from '../probe/native.js'
import { ownWork } from '../probe/own-work.js'
import { installRuntime, wovenModules } from '../probe/runtime.js'
import { causeOf, warn } from '../warn.js'
import { ArmedSession } from './armed-session.js'
import { checkPlan } from './check-plan.js'
import type { SharedPlan } from './plan.js'

const sessions = new Map<number, { armed: ArmedSession; text: string }>()
/** Each runs when a trace session that this thread owns may have events to take. */
export const streamReaders = new Set<() => void>()
let beforeArming = (_plan: SharedPlan): void => {}

/**
 * `onPlan` sees each plan before it is armed, in time to have the packages that it names woven. `around` is
 * given the work of each later change, to run.
 */
export function startAgent(
  onPlan: (plan: SharedPlan) => void,
  around = (follow: () => void) => follow(),
): void {
  beforeArming = onPlan
  installRuntime((module) => {
    for (const { armed } of sessions.values()) armed.apply(module)
  })
  const follow = (): void => {
    followPlans()
    for (const read of streamReaders) read()
  }
  onPlansChanged(() => around(follow))
}

export function armedSession(id: number): ArmedSession | undefined {
  return sessions.get(id)?.armed
}

export function followPlans(): void {
  ownWork.depth++
  try {
    const plans = new Map<number, string>(JSON.parse(native.takePlans()))
    // Ended sessions go first: their cells are about to have new owners.
    for (const [id, { armed }] of sessions) {
      if (plans.has(id)) continue
      sessions.delete(id)
      armed.close()
    }
    for (const [id, text] of plans) {
      if (sessions.get(id)?.text === text) continue
      const armed = sessions.get(id)?.armed ?? new ArmedSession(id)
      sessions.set(id, { armed, text })
      try {
        const plan = checkPlan(JSON.parse(text))
        beforeArming(plan)
        armed.follow(plan, wovenModules())
      } catch (error) {
        // To whoever sent the plan; the program's own output is not theirs to write to.
        armed.warn(`the queries could not be armed: ${causeOf(error)}`)
      }
    }
    const followsCalls = [...sessions.values()].some(({ armed }) => armed.followsCalls)
    allowInlining(followsCalls)
    setHousekeeping(followsCalls)
  } catch (error) {
    warn(`some functions are not traced: ${causeOf(error)}`)
  } finally {
    native.finishArming()
    ownWork.depth--
  }
}
