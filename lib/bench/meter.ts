/**
 * Preloaded into every thread of every run. It imports nothing of the tracer, so that an untraced run has none.
 * Each note is written at once, so a run that is killed keeps those that it had made.
 */
import { subscribe } from 'node:diagnostics_channel'
import { openSync, writeSync } from 'node:fs'
import { isMainThread } from 'node:worker_threads'

export interface Weave {
  file: string
  ns: number
}

export type Note =
  | { type: 'start'; pid: number }
  | ({ type: 'weave' } & Weave)
  | { type: 'uncaught'; error: string }
  | { type: 'call'; ns: number; result?: string; error?: string }
  | { type: 'lingered' }
  | { type: 'exit'; pid: number; peakRssBytes: number; hasTracer: boolean }

const LONGEST_ERROR = 1000

// Taken now, before the program or a query can replace it.
const write = writeSync
let fd: number | undefined

export function note(entry: Note): void {
  try {
    fd ??= openSync(process.env.RINGTRACE_BENCH_NOTES as string, 'a')
    write(fd, `${JSON.stringify(entry)}\n`)
  } catch {
    // A process that may not write there must still run as it would. It goes unmeasured.
  }
}

export function describeError(error: unknown): string {
  const text =
    error instanceof Error ? `${error.name}: ${error.message}` : require('node:util').inspect(error)
  return text.slice(0, LONGEST_ERROR)
}

subscribe('ringtrace:weave', (weave) => note({ type: 'weave', ...(weave as Weave) }))

if (isMainThread) {
  const { pid } = process
  note({ type: 'start', pid })
  process.on('uncaughtExceptionMonitor', (error) => note({ type: 'uncaught', error: describeError(error) }))
  process.on('exit', () => {
    const hasTracer = Object.getOwnPropertyNames(globalThis).some((name) => name.startsWith('__ringtrace'))
    note({ type: 'exit', pid, peakRssBytes: peakRssBytes(), hasTracer })
  })
}

/** On Linux, `maxRSS` starts from the size of the parent that forked, so it is only the fallback. */
function peakRssBytes(): number {
  try {
    const status: string = require('node:fs').readFileSync('/proc/self/status', 'latin1')
    return Number((/^VmHWM:\s*(\d+)/m.exec(status) as RegExpExecArray)[1]) * 1024
  } catch {
    return process.resourceUsage().maxRSS * 1024
  }
}
