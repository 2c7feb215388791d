/** Where each thread was as its recording ended. */
import { byProcess, type ProcessName } from '../../views/ps.js'
import type { Recording } from '../format.js'
import { ThreadFold } from './fold.js'
import { type OpenCalls, openCalls } from './open-calls.js'

/** A live report's fields, and `suspended`. A thread is `idle` if no recorded call was running. */
export interface RecordedStacks {
  view: 'stack'
  processes: Array<
    ProcessName & { fault: null; threads: Array<{ thread: number; state: 'running' | 'idle' } & OpenCalls> }
  >
  warnings: string[]
}

export function stacksOf(recording: Recording): RecordedStacks {
  const processes = recording.processes.map(({ pid, about, threads }) => ({
    pid,
    via: about?.via ?? null,
    name: about?.name ?? null,
    fault: null,
    threads: [...threads]
      .sort(([a], [b]) => a - b)
      .map(([thread, chunks]) => {
        const fold = new ThreadFold({ view: 'count', shows: () => false })
        for (const chunk of chunks) fold.add(chunk.read())
        const open = openCalls(fold)
        return { thread, state: open.frames.length > 0 ? ('running' as const) : ('idle' as const), ...open }
      }),
  }))
  return { view: 'stack', processes: processes.sort(byProcess), warnings: [] }
}
