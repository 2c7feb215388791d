import type { Recording } from '../recording/format.js'
import { ThreadFold } from '../recording/replay/fold.js'
import { type OpenCalls, openCalls } from '../recording/replay/open-calls.js'
import { byProcess, type ProcessName } from '../views/ps.js'
import { functionText, paragraphs, processTitle, threadTitle } from '../views/text/process-names.js'
import { frameLines } from '../views/text/stack.js'
import type { Style } from '../views/text/style.js'
import { formatCount } from '../views/text/units.js'
import { inspectRecording, type RecordedInspectionFlags } from './from-inspection.js'
import type { Ending } from './target.js'

/** A live report's fields, and `suspended`. A thread is `idle` if no recorded call was running. */
interface RecordedStacks {
  view: 'stack'
  processes: Array<
    ProcessName & { fault: null; threads: Array<{ thread: number; state: 'running' | 'idle' } & OpenCalls> }
  >
  warnings: string[]
}

function stacksOf(recording: Recording): RecordedStacks {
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

function stacksText({ processes }: RecordedStacks, style: Style): string {
  const blocks = processes.flatMap((entry) =>
    entry.threads.map(({ thread, state, frames, suspended }) => [
      `${style.strong(`${processTitle(entry)}, ${threadTitle(thread)}`)}: ${state === 'running' ? state : 'in no recorded call'}`,
      ...frameLines(frames, style),
      ...suspended.map((call) => `  ${formatCount(call.calls)} suspended: ${functionText(call, style)}`),
    ]),
  )
  return blocks.length > 0 ? paragraphs(blocks) : 'no calls were recorded\n'
}

export const showRecordedStack = (flags: RecordedInspectionFlags): Promise<Ending> =>
  inspectRecording(flags, stacksOf, stacksText)
