import { constants } from 'node:os'
import { native } from './native.js'

const FATAL_SIGNALS = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGABRT'] as const

let isCovered = false

/**
 * A listener would change how the program meets a signal, and cannot run while its loop is blocked, so
 * the last report is sent by a native handler. Node replaces that while the program has a listener.
 */
export function reportBeforeSignals(): void {
  if (isCovered) return
  isCovered = true
  const cover = (event: string | symbol): void => {
    const signal = FATAL_SIGNALS.find((name) => name === event)
    if (signal && process.listenerCount(signal) === 0)
      native.reportBeforeSignal(constants.signals[signal] ?? 0)
  }
  for (const signal of FATAL_SIGNALS) cover(signal)
  process.on('removeListener', cover)
}

export function awaitExporterAtFatalSignals(): void {
  native.expectLetDie()
  reportBeforeSignals()
}
