import './processes.css'
import { useState } from 'preact/hooks'
import { threadTitle } from '../../../views/text/process-names.js'
import type { State, Target, TopReport } from '../../api.js'
import { printable, warningText } from '../format.js'
import { usePoll } from '../poll.js'
import { usePreference } from '../preferences.js'
import { useServerState } from '../state.js'
import { FlagsView } from './flags.js'
import { HiddenModules } from './hidden-modules.js'
import { ProfileView } from './profile.js'
import { StackView } from './stack.js'
import { type Inspected, TopTable } from './table.js'

const POLL_MS = 1000
const PROFILE_SECONDS = [1, 3, 10, 30]
const TITLES = { stack: 'Stack', profile: 'Profile', flags: 'Trace flags' } as const

interface InspectorProps extends Omit<Inspected, 'target'> {
  target: Target
  isLive: boolean
  onAgain(): void
  onClose(): void
  /** Each turn reads anew. */
  turn: number
}

function Inspector({ view, target, thread, isLive, turn, onAgain, onClose }: InspectorProps) {
  const [seconds, setSeconds] = usePreference('processes.profileSeconds', 3)
  return (
    <section class="panel top-inspector" aria-label={TITLES[view]}>
      <div class="toolbar">
        <h2>{TITLES[view]}</h2>
        <span class="faint top-subject">
          {printable(target.name)} {target.pid}, {thread === undefined ? 'all threads' : threadTitle(thread)}
        </span>
        {view === 'profile' && isLive && (
          <select
            aria-label="Profile length"
            value={seconds}
            onChange={(event) => setSeconds(Number(event.currentTarget.value))}
          >
            {PROFILE_SECONDS.map((each) => (
              <option key={each} value={each}>
                {each} s
              </option>
            ))}
          </select>
        )}
        {view !== 'flags' && isLive && (
          <button type="button" onClick={onAgain}>
            Take again
          </button>
        )}
        <button type="button" class="quiet" onClick={onClose}>
          Close
        </button>
      </div>
      {view === 'stack' && <HiddenModules />}
      {view === 'stack' && <StackView key={turn} target={target.id} thread={thread} />}
      {view === 'profile' && (
        <ProfileView key={turn} target={target.id} thread={thread} seconds={seconds} isLive={isLive} />
      )}
      {view === 'flags' && thread !== undefined && <FlagsView key={turn} target={target} thread={thread} />}
    </section>
  )
}

export function ProcessesScreen() {
  const { source, targets } = useServerState() as State
  const isLive = source !== 'recording'
  const { data, error } = usePoll<TopReport>('top', isLive ? POLL_MS : undefined)
  const [{ inspected, turn }, setShown] = useState<{ inspected?: Inspected; turn: number }>({ turn: 0 })
  const inspect = (inspected?: Inspected): void => setShown({ inspected, turn: turn + 1 })
  const target = targets.find(({ id }) => id === inspected?.target)
  return (
    <>
      {error && (
        <p class="notice bad" role="alert">
          {data ? 'These figures are old' : 'The processes could not be read'}: {printable(error.message)}
        </p>
      )}
      {data?.warnings.map((warning) => (
        <p key={warning} class="notice warn">
          {warningText(warning)}
        </p>
      ))}
      <div class={target ? 'panel scroll top-list top-short' : 'panel scroll top-list'}>
        {data?.processes.length ? (
          <TopTable
            isLive={isLive}
            processes={data.processes}
            targets={targets}
            inspected={inspected}
            onInspect={inspect}
          />
        ) : (
          <p class="empty">{data ? 'No process is running.' : 'Measuring…'}</p>
        )}
      </div>
      {inspected && target && (
        <Inspector
          {...inspected}
          target={target}
          turn={turn}
          isLive={isLive}
          onAgain={() => inspect(inspected)}
          onClose={() => inspect()}
        />
      )}
    </>
  )
}
