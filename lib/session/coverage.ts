/** This thread's precise coverage. V8 has one set of counters and clears it when read, so all readers share this. */
import type { Debugger, Profiler, Session } from 'node:inspector'
import { clearInterval, setInterval } from 'node:timers'
import { asOwnWork } from '../probe/own-work.js'
import { causeOf, warn } from '../warn.js'

const FLUSH_MS = 1000
// Taken now, before a query can wrap them.
const timers = { setInterval, clearInterval }

/** Takes the calls since the last flush. */
export type CoverageReader = (scripts: Profiler.ScriptCoverage[]) => void

const readers = new Set<CoverageReader>()
let running: { session: Session; timer: NodeJS.Timeout } | undefined

function openSession(): Session {
  const session = new (require('node:inspector') as typeof import('node:inspector')).Session()
  session.connect()
  return session
}

/** A session on its own thread answers before `post` returns. */
function ask<Result>(session: Session, method: string, params?: object): Result {
  let answer: { error: Error | null; result: unknown } | undefined
  session.post(method, params, (error, result) => {
    answer = { error, result }
  })
  if (!answer || answer.error) throw answer?.error ?? new Error(`${method} was not answered`)
  return answer.result as Result
}

export interface LoadedScript {
  id: string
  url: string
  isModule: boolean
  /** What V8 compiled, whatever has become of the file since. It can be called only during `read`. */
  source(): string
}

export function readScripts(read: (script: LoadedScript) => void): void {
  const session = openSession()
  try {
    const found: Debugger.ScriptParsedEventDataType[] = []
    session.on('Debugger.scriptParsed', ({ params }) => found.push(params))
    ask(session, 'Debugger.enable')
    for (const { scriptId, url, isModule = false } of found.splice(0)) {
      const source = () =>
        ask<{ scriptSource: string }>(session, 'Debugger.getScriptSource', { scriptId }).scriptSource
      read({ id: scriptId, url, isModule, source })
    }
  } finally {
    session.disconnect()
  }
}

/** Never throws: it runs from the program's event loop, and as the program exits. */
export function flushCoverage(): void {
  if (!running) return
  const { session } = running
  try {
    asOwnWork(() => {
      const { result } = ask<Profiler.TakePreciseCoverageReturnType>(session, 'Profiler.takePreciseCoverage')
      for (const read of readers) read(result)
    })
  } catch (error) {
    warn(`some calls were not counted: ${causeOf(error)}`)
  }
}

export function joinCoverage(reader: CoverageReader): void {
  if (readers.has(reader)) return
  if (process.env.NODE_V8_COVERAGE) throw new Error('NODE_V8_COVERAGE is using the counters')
  // Calls made so far belong to the earlier readers alone.
  flushCoverage()
  if (!running) {
    const session = openSession()
    ask(session, 'Profiler.enable')
    ask(session, 'Profiler.startPreciseCoverage', { callCount: true, detailed: false })
    running = { session, timer: timers.setInterval(flushCoverage, FLUSH_MS).unref() }
    process.on('exit', flushCoverage)
  }
  readers.add(reader)
}

export function leaveCoverage(reader: CoverageReader): void {
  readers.delete(reader)
  if (!running || readers.size > 0) return
  const { session, timer } = running
  running = undefined
  timers.clearInterval(timer)
  process.off('exit', flushCoverage)
  ask(session, 'Profiler.stopPreciseCoverage')
  session.disconnect()
}
