/** Where each thread was as its recording ended. */
import { byProcess, type ProcessName } from '../../views/ps.js'
import type { RecordedProcess, Recording } from '../format.js'
import { ThreadFold } from './fold.js'
import { endedThreads, type OpenCalls, openCalls } from './open-calls.js'

/** It is `idle` if no recorded call was running, and `ended` if it is a worker that the recording outlasted. */
type ThreadStack = { thread: number; state: 'running' | 'idle' | 'ended' } & OpenCalls

/** A live report's fields, and `suspended`. */
export interface RecordedStacks {
  view: 'stack'
  processes: Array<ProcessName & { fault: null; threads: ThreadStack[] }>
  warnings: string[]
}

function threadsOf({ threads, notes }: RecordedProcess): ThreadStack[] {
  const ended = endedThreads(notes)
  return [...threads]
    .sort(([a], [b]) => a - b)
    .map(([thread, chunks]) => {
      const fold = new ThreadFold({ view: 'count', shows: () => false })
      for (const chunk of chunks) fold.add(chunk.read())
      const open = openCalls(fold)
      const state = open.frames.length > 0 ? 'running' : 'idle'
      return { thread, state: ended.has(thread) ? 'ended' : state, ...open }
    })
}

export function stacksOf(recording: Recording): RecordedStacks {
  const processes = recording.processes.map((process) => ({
    pid: process.pid,
    via: process.about?.via ?? null,
    name: process.about?.name ?? null,
    fault: null,
    threads: threadsOf(process),
  }))
  return { view: 'stack', processes: processes.sort(byProcess), warnings: [] }
}
