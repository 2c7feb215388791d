import type { StackFrame } from '../../../session/events.js'
import type { Stack } from '../../../views/stack.js'
import { threadTitle, whereText } from '../../../views/text/process-names.js'
import type { StackReport } from '../../api.js'
import { counted, printable } from '../format.js'
import { usePoll } from '../poll.js'
import { useServerState } from '../state.js'
import { FrameActions } from './frame.js'
import { useHiddenModules } from './hidden-modules.js'

const STATES: Record<Stack['state'], string> = {
  running: 'running',
  idle: 'idle, waiting in its event loop',
  native: 'in native code, such as a synchronous system call; its stack cannot be read until that returns',
}

const RECORDED_STATES: Record<string, string> = {
  running: 'was in these calls as the recording ended',
  idle: 'was in no recorded call as the recording ended',
  ended: 'had ended before the recording did',
}

/** A frame that repeats is given once. */
function runsOf(frames: StackFrame[]): Array<{ frame: StackFrame; count: number }> {
  const runs: Array<{ frame: StackFrame; count: number }> = []
  for (const frame of frames) {
    const last = runs.at(-1)
    if (last?.frame.name === frame.name && whereText(last.frame) === whereText(frame)) last.count++
    else runs.push({ frame, count: 1 })
  }
  return runs
}

function ThreadStack({ thread, state, frames }: Stack & { thread: number }) {
  const { isHidden } = useHiddenModules()
  const isLive = useServerState()?.source !== 'recording'
  const shown = frames.filter(({ module }) => !isHidden(module))
  return (
    <div class="top-stack">
      <p>
        <b>{threadTitle(thread)}</b>{' '}
        <span class="faint">{isLive ? STATES[state] : RECORDED_STATES[state]}</span>{' '}
        {shown.length < frames.length && (
          <span class="badge">{counted(frames.length - shown.length, 'frame')} hidden</span>
        )}
      </p>
      <ol aria-label={`Frames of ${threadTitle(thread)}`}>
        {runsOf(shown).map(({ frame, count }, at) => (
          <li key={at} class="top-frame">
            <code>
              {printable(frame.name)} <span class="faint">{whereText(frame)}</span>
            </code>
            {count > 1 && <span class="badge">{counted(count, 'time')}</span>}
            <FrameActions frame={frame} />
          </li>
        ))}
      </ol>
    </div>
  )
}

export function StackView({ target, thread }: { target: number; thread?: number }) {
  const { data, error } = usePoll<StackReport>(`targets/${target}/stack`)
  const fault = error?.message ?? data?.processes[0]?.fault
  if (fault)
    return (
      <p class="notice bad" role="alert">
        {printable(fault)}
      </p>
    )
  if (!data) return <p class="empty">Reading the stack…</p>
  const stacks = data.processes
    .flatMap(({ threads }) => threads)
    .filter((stack) => thread === undefined || stack.thread === thread)
  if (stacks.length === 0) return <p class="empty">It has ended.</p>
  return stacks.map((stack) => <ThreadStack key={stack.thread} {...stack} />)
}
