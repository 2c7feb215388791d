import { constants } from 'node:os'
import { native } from '../probe/native.js'
import { OVERLOADS } from '../session/options.js'
import type { SharedPlan } from '../session/plan.js'

const FATAL_SIGNALS = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGABRT'] as const

/**
 * A listener would change how the program meets a signal, and cannot run while its loop is blocked, so
 * the last report is sent by a native handler. Node replaces that while the program has a listener.
 */
function reportBeforeSignals(): void {
  const cover = (event: string | symbol): void => {
    const signal = FATAL_SIGNALS.find((name) => name === event)
    if (signal && process.listenerCount(signal) === 0)
      native.reportBeforeSignal(constants.signals[signal] ?? 0)
  }
  for (const signal of FATAL_SIGNALS) cover(signal)
  process.on('removeListener', cover)
}

/** Opens a launched program's trace session, which lasts as long as the command listens on `socket`. */
export function reportTo(socket: string, plan: SharedPlan, profileIntervalUs = 0): void {
  const overload = OVERLOADS.indexOf(plan.overload)
  if (!native.connect(JSON.stringify(plan), overload, plan.budget, socket, profileIntervalUs)) {
    throw new Error('the thread that reports to the command could not be started')
  }
  reportBeforeSignals()
}
