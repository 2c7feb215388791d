import './gc.css'
import { useState } from 'preact/hooks'
import type { GcReport, State } from '../../api.js'
import type { RequestError } from '../client.js'
import { counted, formatBytes, formatNs, formatShare, printable, warningText } from '../format.js'
import { usePoll } from '../poll.js'
import { usePreference } from '../preferences.js'
import { act, change, useServerState } from '../state.js'
import { groupId, groupName, isIdentity, Ranking } from './ranking.js'
import { GroupStatistics, Kinds } from './statistics.js'

const POLL_MS = 1000

function Switch({ gc }: Pick<State, 'gc'>) {
  const [lastBy, setLastBy] = usePreference('gc.by', '')
  const [by, setBy] = useState(gc.on ? (gc.by ?? '') : lastBy)
  const [fault, setFault] = useState<string>()
  const start = async (event: SubmitEvent & { currentTarget: HTMLFormElement }): Promise<void> => {
    event.preventDefault()
    const input = event.currentTarget.querySelector('input')
    setFault(undefined)
    try {
      await change('PUT', 'gc', { by: by.trim() === '' ? undefined : by })
      setLastBy(by)
    } catch (error) {
      const { error: cause, at } = (error as RequestError).body
      setFault(cause)
      if (at === undefined) return
      input?.focus()
      input?.setSelectionRange(at, at + 1)
    }
  }
  return (
    <>
      <form class="toolbar" onSubmit={start}>
        <label class="field gc-by">
          By
          <input
            class="mono"
            aria-label="Identity expression"
            aria-invalid={fault !== undefined}
            placeholder="method and path; or, say, message.kind"
            spellcheck={false}
            value={by}
            onInput={(event) => setBy(event.currentTarget.value)}
          />
        </label>
        <button type="submit" class={gc.on ? undefined : 'primary'}>
          {gc.on ? 'Restart' : 'Start'}
        </button>
        {gc.on && (
          <button type="button" onClick={() => act('DELETE', 'gc')}>
            Stop
          </button>
        )}
        <span class={gc.on ? 'badge good' : 'badge'}>{gc.on ? 'tracing' : 'stopped'}</span>
      </form>
      {fault && (
        <p class="notice bad" role="alert">
          {printable(fault)}
        </p>
      )}
    </>
  )
}

/** By bytes, because a pause falls on whichever message is running, and that need not have made the garbage. */
function Verdict({ report }: { report: GcReport }) {
  const { groups, bytes, passes, pauseNs, total, open } = report
  const [most] = groups
  const share = most && bytes > 0 && formatShare(most.totalBytes / bytes)
  return (
    <section class="panel gc-verdict" aria-label="Summary">
      {share && (
        <p>
          <code>{groupName(most)}</code> {isIdentity(most) ? 'makes' : 'has'} <b>{share}</b> of the garbage
          {most.bytes.mean !== null && `, ${formatBytes(most.bytes.mean)} a message`}
        </p>
      )}
      <span class="faint">
        {formatBytes(bytes)} allocated · {formatNs(pauseNs)} in {counted(passes, 'pause')} ·{' '}
        {counted(total, 'message')}
        {open > 0 && `, ${open} unfinished`}
      </span>
    </section>
  )
}

function Report({ report }: { report: GcReport }) {
  const [wanted, setWanted] = useState<string>()
  const { groups, warnings, dropped, droppedPauses, sampledOut } = report
  const chosen = groups.find((group) => groupId(group) === wanted) ?? groups.find(isIdentity)
  const losses = [
    dropped > 0 && `The figures of ${counted(dropped, 'message')} were dropped.`,
    droppedPauses > 0 && `The time of ${counted(droppedPauses, 'pause')} was dropped.`,
    sampledOut > 0 && `Sampling passed over ${counted(sampledOut, 'message')}.`,
  ].filter((loss) => loss !== false)
  return (
    <>
      {[...warnings, ...losses].map((warning) => (
        <p key={warning} class="notice warn">
          {warningText(warning)}
        </p>
      ))}
      <Verdict report={report} />
      <div class="panel scroll gc-list">
        <Ranking report={report} chosen={chosen} onChoose={(group) => setWanted(groupId(group))} />
      </div>
      <div class="gc-below">
        {chosen && (
          <section class="panel scroll" aria-label="Statistics">
            <h2 class="mono">{groupName(chosen)}</h2>
            <GroupStatistics group={chosen} />
          </section>
        )}
        <section class="panel scroll">
          <h2>Pauses by kind</h2>
          <Kinds kinds={report.kinds} />
        </section>
      </div>
      <p class="faint">
        Go by what is allocated: a pause is charged to the message that was running, which need not have made
        the garbage.
      </p>
    </>
  )
}

function emptyText({ source, gc }: State): string {
  if (source === 'recording') return 'This recording has no garbage collection.'
  return gc.on
    ? 'Waiting for the first figures.'
    : 'Start to see which requests and messages make the garbage.'
}

export function GcScreen() {
  const state = useServerState() as State
  const isLive = state.source !== 'recording'
  const { data, error } = usePoll<GcReport>('gc', isLive ? POLL_MS : undefined)
  return (
    <>
      {isLive && <Switch gc={state.gc} />}
      {error && (
        <p class="notice bad" role="alert">
          {data ? 'These figures are old' : 'The figures could not be read'}: {printable(error.message)}
        </p>
      )}
      {data && data.groups.length > 0 ? (
        <Report report={data} />
      ) : (
        !error && <p class="panel empty">{data ? emptyText(state) : 'Loading…'}</p>
      )}
    </>
  )
}
