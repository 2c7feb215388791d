import { useState } from 'preact/hooks'
import type { Callees } from '../../api.js'
import { request } from '../client.js'
import { formatCount, printable } from '../format.js'
import { usePoll } from '../poll.js'
import { addCard } from '../state.js'

const SHOWN_AT_FIRST = 8

/** `live` is whether the program can be asked to count them. */
export function CalleeList({ id, live }: { id: number; live: boolean }) {
  const path = `cards/${id}/callees`
  const read = usePoll<Callees>(path)
  const [count, setCount] = useState<{ busy?: boolean; data?: Callees; error?: Error }>({})
  const [all, setAll] = useState(false)
  const { callees = [], note, method } = count.data ?? read.data ?? {}
  const error = count.error ?? (count.data ? undefined : read.error)

  function countNow() {
    setCount({ data: count.data, busy: true })
    request<Callees>('POST', path).then(
      (data) => setCount({ data }),
      (error) => setCount({ data: count.data, error }),
    )
  }

  return (
    <section class="callees" aria-label="Callees">
      <h3>Callees</h3>
      {callees.slice(0, all ? undefined : SHOWN_AT_FIRST).map(({ module, name, line, query, calls }) => (
        <button
          key={`${query}:${line}`}
          type="button"
          class="chip"
          title={printable(`Trace ${module}:${name}, at line ${line}`)}
          onClick={() => addCard(query)}
        >
          {printable(name)}
          {calls !== undefined && <span class="faint"> ×{formatCount(calls)}</span>}
        </button>
      ))}
      {!all && callees.length > SHOWN_AT_FIRST && (
        <button type="button" class="link" onClick={() => setAll(true)}>
          {callees.length - SHOWN_AT_FIRST} more
        </button>
      )}
      {method && callees.length === 0 && !note && <span class="faint">none found</span>}
      {error ? (
        <span class="failing" role="alert">
          {error.message}
        </span>
      ) : (
        note && <span class="faint">{note}</span>
      )}
      {live && (
        <button type="button" class="link count" disabled={count.busy} onClick={countNow}>
          {count.busy ? 'Counting…' : 'Count live'}
        </button>
      )}
    </section>
  )
}
