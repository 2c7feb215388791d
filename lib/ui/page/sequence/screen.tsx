import './sequence.css'
import { useMemo, useState } from 'preact/hooks'
import type { State } from '../../api.js'
import { counted, formatCount, printable } from '../format.js'
import { usePreference } from '../preferences.js'
import { act, useServerState } from '../state.js'
import { Store, useStore } from '../store.js'
import { Chart } from './chart.js'
import { Details } from './details.js'
import { type EventLog, MOST_EVENTS, type Row } from './event-log.js'
import { useEventLog } from './feed.js'
import { type Filter, indexOf, select } from './filter.js'
import { Filters } from './filters.js'

/** These name things of one run, so they outlast a change of screen but not a reload. */
const NO_SEARCH = { text: '', token: '', hiddenActors: [], onlyActor: undefined }
const search = new Store<Omit<Filter, 'hiddenKinds' | 'level'>>(NO_SEARCH)

function useFilter(): [Filter, (change: Partial<Filter>) => void] {
  const searched = useStore(search)
  const [hiddenKinds, setHiddenKinds] = usePreference<readonly string[]>('sequence.hiddenKinds', [])
  const [level, setLevel] = usePreference('sequence.level', 100)
  const filter = useMemo(() => ({ ...searched, hiddenKinds, level }), [searched, hiddenKinds, level])
  const change = ({ hiddenKinds, level, ...rest }: Partial<Filter>): void => {
    if (hiddenKinds) setHiddenKinds(hiddenKinds)
    if (level !== undefined) setLevel(level)
    search.set({ ...search.value, ...rest })
  }
  return [filter, change]
}

function Switch({ messages }: Pick<State, 'messages'>) {
  const [wanted, setWanted] = usePreference('sequence.contents', false)
  return (
    <>
      <button
        type="button"
        class={messages.on ? undefined : 'primary'}
        onClick={() =>
          messages.on ? act('DELETE', 'messages') : act('PUT', 'messages', { contents: wanted })
        }
      >
        {messages.on ? 'Stop' : 'Start'}
      </button>
      <label class="field">
        <input
          type="checkbox"
          checked={messages.on ? messages.contents : wanted}
          disabled={messages.on}
          onChange={(event) => setWanted(event.currentTarget.checked)}
        />
        With payloads
      </label>
    </>
  )
}

function Counts({ log, shown }: { log: EventLog; shown: number }) {
  const held = log.rows.length
  return (
    <p class="toolbar faint seq-counts">
      <span>
        {shown < held && `${formatCount(shown)} of `}
        {counted(held, 'event')}
      </span>
      {log.next < log.total && <span class="badge">loading {formatCount(log.total - log.next)} more</span>}
      {log.next > held && (
        <span class="badge" title={`The page holds at most ${formatCount(MOST_EVENTS)}`}>
          {formatCount(log.next - held)} earlier let go
        </span>
      )}
      {log.dropped > 0 && <span class="badge bad">{formatCount(log.dropped)} dropped</span>}
    </p>
  )
}

function emptyText({ source, messages }: State, log: EventLog): string {
  if (log.rows.length > 0) return 'No event passes the filters.'
  if (log.originNs === undefined) return 'Loading…'
  if (source === 'recording') return 'This recording has no messages, marks or reported events.'
  return messages.on
    ? 'Waiting for the first event.'
    : 'Start to see the messages, spawns, marks and reported events of threads and processes.'
}

export function SequenceScreen() {
  const state = useServerState() as State
  const isLive = state.source !== 'recording'
  const { log, version, fault } = useEventLog()
  const [filter, change] = useFilter()
  const [following, setFollowing] = useState(isLive)
  const [picked, setPicked] = useState<Row>()
  const selection = useMemo(() => select(log, filter), [log, version, filter])
  const { rows } = selection
  const chosen = indexOf(log.rows, picked) === undefined ? undefined : picked
  const only = filter.onlyActor === undefined ? undefined : log.actors.get(filter.onlyActor)
  const originNs = log.originNs ?? '0'
  const choose = (row: Row | undefined): void => {
    if (row) setFollowing(false)
    setPicked(row)
  }
  return (
    <>
      <div class="toolbar">
        {isLive && <Switch messages={state.messages} />}
        <Counts log={log} shown={rows.length} />
        {only && <span class="badge">only {printable(only.name)}</span>}
        {isLive && filter.level > state.level && (
          <button type="button" onClick={() => act('PATCH', 'state', { level: filter.level })}>
            Raise the traced level from {state.level} to {filter.level}
          </button>
        )}
        <span class="spacer" />
        {rows.length < log.rows.length && (
          <button type="button" onClick={() => change({ ...NO_SEARCH, hiddenKinds: [], level: 100 })}>
            Clear filters
          </button>
        )}
        {isLive && (
          <button
            type="button"
            aria-pressed={following}
            onClick={() => {
              setPicked(undefined)
              setFollowing(!following)
            }}
          >
            Follow
          </button>
        )}
      </div>
      <Filters filter={filter} actors={log.actors} onChange={change} />
      {fault && (
        <p class="notice bad" role="alert">
          The events could not be read: {fault}
        </p>
      )}
      <div class="seq-split">
        <div class="panel seq-chart">
          <Chart
            selection={selection}
            originNs={originNs}
            chosen={chosen}
            following={following}
            onlyActor={filter.onlyActor}
            onChoose={choose}
            onScrolled={(isAtEnd) => setFollowing(isLive && isAtEnd && !chosen)}
            onActor={({ key }) => change({ onlyActor: key === filter.onlyActor ? undefined : key })}
          />
          {rows.length === 0 && <p class="empty">{emptyText(state, log)}</p>}
        </div>
        {chosen && (
          <Details
            row={chosen}
            originNs={originNs}
            onPartner={indexOf(rows, chosen.partner) === undefined ? undefined : () => choose(chosen.partner)}
            onToken={(token) => change({ token })}
            onClose={() => choose(undefined)}
          />
        )}
      </div>
    </>
  )
}
