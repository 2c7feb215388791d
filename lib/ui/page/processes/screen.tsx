import './processes.css'
import { useState } from 'preact/hooks'
import { threadTitle } from '../../../views/text/process-names.js'
import type { State, Target, TopReport } from '../../api.js'
import { printable } from '../format.js'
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
  isBlocked: boolean
  onAgain(): void
  onClose(): void
  /** Each turn reads anew. */
  turn: number
}

function Inspector({ view, target, thread, isBlocked, turn, onAgain, onClose }: InspectorProps) {
  const [seconds, setSeconds] = usePreference('processes.profileSeconds', 3)
  return (
    <section class="panel top-inspector" aria-label={TITLES[view]}>
      <div class="toolbar">
        <h2>{TITLES[view]}</h2>
        <span class="faint">
          {printable(target.name)} {target.pid}, {thread === undefined ? 'all threads' : threadTitle(thread)}
        </span>
        <span class="spacer" />
        {view === 'profile' && (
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
        {view !== 'flags' && (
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
        <ProfileView key={turn} target={target.id} thread={thread} seconds={seconds} isBlocked={isBlocked} />
      )}
      {view === 'flags' && thread !== undefined && <FlagsView key={turn} target={target} thread={thread} />}
    </section>
  )
}

export function ProcessesScreen() {
  const { source, targets } = useServerState() as State
  const { data, error } = usePoll<TopReport>(source === 'recording' ? null : 'top', POLL_MS)
  const [{ inspected, turn }, setShown] = useState<{ inspected?: Inspected; turn: number }>({ turn: 0 })
  if (source === 'recording') return <p class="empty">A recording has no running processes to look into.</p>
  const inspect = (inspected?: Inspected): void => setShown({ inspected, turn: turn + 1 })
  const target = targets.find(({ id }) => id === inspected?.target)
  const isBlocked = data?.processes
    .find(({ pid, via }) => pid === target?.pid && via === (target.via ?? null))
    ?.threads.some(({ thread, blocked }) => blocked && thread === (inspected?.thread ?? thread))
  return (
    <>
      {error && (
        <p class="notice bad" role="alert">
          {data ? 'These figures are old' : 'The processes could not be read'}: {printable(error.message)}
        </p>
      )}
      {data?.warnings.map((warning) => (
        <p key={warning} class="notice warn">
          {printable(warning)}
        </p>
      ))}
      <div class={target ? 'panel scroll top-list top-short' : 'panel scroll top-list'}>
        {data?.processes.length ? (
          <TopTable processes={data.processes} targets={targets} inspected={inspected} onInspect={inspect} />
        ) : (
          <p class="empty">{data ? 'No process is running.' : 'Measuring…'}</p>
        )}
      </div>
      {inspected && target && (
        <Inspector
          {...inspected}
          target={target}
          turn={turn}
          isBlocked={isBlocked ?? false}
          onAgain={() => inspect(inspected)}
          onClose={() => inspect()}
        />
      )}
    </>
  )
}
