import { type RecordedStacks, stacksOf } from '../recording/replay/stacks.js'
import { functionText, paragraphs, processTitle, threadTitle } from '../views/text/process-names.js'
import { frameLines } from '../views/text/stack.js'
import type { Style } from '../views/text/style.js'
import { formatCount } from '../views/text/units.js'
import { inspectRecording, type RecordedInspectionFlags } from './from-inspection.js'
import type { Ending } from './target.js'

const STATES = { running: 'running', idle: 'in no recorded call', ended: 'had ended' }

function stacksText({ processes }: RecordedStacks, style: Style): string {
  const blocks = processes.flatMap((entry) =>
    entry.threads.map(({ thread, state, frames, suspended }) => [
      `${style.strong(`${processTitle(entry)}, ${threadTitle(thread)}`)}: ${STATES[state]}`,
      ...frameLines(frames, style),
      ...suspended.map((call) => `  ${formatCount(call.calls)} suspended: ${functionText(call, style)}`),
    ]),
  )
  return blocks.length > 0 ? paragraphs(blocks) : 'no calls were recorded\n'
}

export const showRecordedStack = (flags: RecordedInspectionFlags): Promise<Ending> =>
  inspectRecording(flags, stacksOf, stacksText)
