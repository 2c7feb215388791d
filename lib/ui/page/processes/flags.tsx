import { useState } from 'preact/hooks'
import type { TraceFlag } from '../../../query/matcher.js'
import type { NewFlags, Target } from '../../api.js'
import { act } from '../state.js'

const MEANINGS: Record<TraceFlag, string> = {
  calls: 'calls of traced functions',
  send: 'messages that it sends',
  receive: 'messages that it receives',
  spawn: 'spawns and exits of its workers and children',
  gc: 'its garbage collection',
  marks: 'marks, measures and reported events',
}
const FLAGS = Object.keys(MEANINGS) as TraceFlag[]

export function FlagsView({ target, thread }: { target: Target; thread: number }) {
  // A second click must build on the first, even before the server has answered that.
  const [asked, setAsked] = useState<TraceFlag[]>()
  const flags = asked ?? target.flags.find((each) => each.thread === thread)?.flags ?? FLAGS
  const set = async (wanted: TraceFlag[]): Promise<void> => {
    setAsked(wanted)
    const body: NewFlags = { flags: wanted.length === FLAGS.length ? null : wanted }
    await act('PUT', `targets/${target.id}/threads/${thread}/flags`, body)
    setAsked((latest) => (latest === wanted ? undefined : latest))
  }
  return (
    <div class="top-flags">
      <p class="faint">A flag that is off holds this thread's events back from every screen.</p>
      {FLAGS.map((flag) => (
        <label key={flag} class="field">
          <input
            type="checkbox"
            aria-label={flag}
            checked={flags.includes(flag)}
            onChange={() => set(FLAGS.filter((each) => flags.includes(each) !== (each === flag)))}
          />
          <code>{flag}</code>
          {MEANINGS[flag]}
        </label>
      ))}
      <div class="toolbar">
        <button type="button" onClick={() => set(FLAGS)}>
          All
        </button>
        <button type="button" onClick={() => set([])}>
          None
        </button>
      </div>
    </div>
  )
}
