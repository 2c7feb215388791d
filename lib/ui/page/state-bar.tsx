import type { State, Target } from '../api.js'
import { counted, formatCount, formatShare, printable } from './format.js'
import { LossBadges } from './parts/loss-badges.js'
import { act, actionFault, serverFault, useServerState } from './state.js'
import { Store, useStore } from './store.js'

/** More than this many fold into a list. */
const TARGETS_IN_BAR = 2
const TONES = { live: 'good', blocked: 'warn', exited: 'bad', lost: 'bad' }

const isGone = ({ status }: Target) => status === 'exited' || status === 'lost'
const allGone = ({ source, targets }: State): boolean =>
  source !== 'recording' && targets.length > 0 && targets.every(isGone)

function TargetItem({ target, recorded }: { target: Target; recorded: boolean }) {
  const { name, pid, via, status, detail } = target
  return (
    <li class="target">
      <span class="name">{printable(name)}</span>{' '}
      <span class="faint">
        {pid}
        {via && ` via ${printable(via)}`}
      </span>{' '}
      {!recorded && (
        <span class={`badge ${TONES[status]}`} title={detail}>
          {status}
        </span>
      )}
    </li>
  )
}

function Targets({ state: { targets, source } }: { state: State }) {
  const recorded = source === 'recording'
  const list = (
    <ul class="targets" aria-label="Targets">
      {targets.map((target) => (
        <TargetItem key={target.id} target={target} recorded={recorded} />
      ))}
    </ul>
  )
  if (targets.length === 0) return <span class="badge warn">no process yet</span>
  if (targets.length <= TARGETS_IN_BAR) return list
  return (
    <details class="many-targets">
      <summary>
        {formatCount(targets.length)} processes{' '}
        {!recorded &&
          Object.entries(TONES).map(([status, tone]) => {
            const { length } = targets.filter((target) => target.status === status)
            return (
              length > 0 && (
                <span key={status} class={`badge ${tone}`}>
                  {length} {status}
                </span>
              )
            )
          })}
      </summary>
      {list}
    </details>
  )
}

export function StateBar() {
  const state = useServerState()
  const stale = useStore(serverFault) !== undefined
  if (!state) return null
  const { paused, overloaded, overhead, loss } = state
  const ended = allGone(state)
  const on = !paused && !overloaded && !ended
  return (
    <section class={stale ? 'state stale' : 'state'} aria-label="State">
      <Targets state={state} />
      <LossBadges now={loss.lastSecond} total={loss.total} />
      {state.source === 'recording' ? (
        <span class="badge">recording</span>
      ) : (
        <>
          <span
            class="overhead"
            title={`The share of the busiest thread's time that probes took in the last second, estimated. On overload: ${state.overload}.`}
          >
            <span class="faint">overhead</span> {overhead === null || stale ? '–' : formatShare(overhead)}
          </span>
          <button
            type="button"
            class="switch"
            role="switch"
            aria-label="Tracing"
            aria-checked={on}
            disabled={stale || ended}
            onClick={() => act('PATCH', 'state', { paused: on })}
          >
            <span class="track" />
            {stale ? 'Unknown' : ended ? 'Ended' : overloaded ? 'Stopped' : paused ? 'Paused' : 'Tracing'}
          </button>
        </>
      )}
    </section>
  )
}

/** Only those that the server still lists, which bounds it. */
const dismissed = new Store<string[]>([])

function Warnings({ warnings }: { warnings: string[] }) {
  const hidden = useStore(dismissed)
  const shown = [...new Set(warnings)].filter((warning) => !hidden.includes(warning))
  if (shown.length === 0) return null
  return (
    <div class="notice warn" role="status">
      <ul class="message" aria-label="Warnings">
        {shown.map((warning) => (
          <li key={warning}>{warning}</li>
        ))}
      </ul>
      <button type="button" class="link" onClick={() => dismissed.set(warnings)}>
        Dismiss{shown.length > 1 && ` ${counted(shown.length, 'warning')}`}
      </button>
    </div>
  )
}

function faultText(status: number, message: string): string {
  if (status === 401) return 'The token is missing or wrong. Open the address that ringtrace ui printed.'
  if (status === 0) return 'The server does not answer, so these figures are old. Trying again.'
  return `The server refuses this page: ${message}`
}

/** What needs more words than the bar has room for. */
export function Notices() {
  const state = useServerState()
  const fault = useStore(serverFault)
  const failed = useStore(actionFault)
  return (
    <div class="notices">
      {fault && (
        <p class="notice bad" role="alert">
          {faultText(fault.status, fault.message)}
        </p>
      )}
      {!fault && state?.overloaded && (
        <p class="notice bad" role="alert">
          Tracing stopped itself, because events came faster than they could be drained.
          <button type="button" class="primary" onClick={() => act('PATCH', 'state', { paused: false })}>
            Resume
          </button>
        </p>
      )}
      {state && allGone(state) && (
        <p class="notice" role="status">
          Nothing is left to trace; the cards keep their last figures.{' '}
          {state.targets
            .slice(-TARGETS_IN_BAR)
            .map(({ name, status, detail }) =>
              printable(`${name} ${status === 'lost' ? 'was lost' : status}${detail ? ` (${detail})` : ''}.`),
            )
            .join(' ')}
        </p>
      )}
      {failed && (
        <p class="notice bad" role="alert">
          <span class="message">{failed}</span>
          <button type="button" class="link" onClick={() => actionFault.set(undefined)}>
            Dismiss
          </button>
        </p>
      )}
      {state && <Warnings warnings={state.warnings} />}
    </div>
  )
}
