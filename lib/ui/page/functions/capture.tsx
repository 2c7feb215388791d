import { useEffect, useRef, useState } from 'preact/hooks'
import type { Capture, CapturedCall, Card } from '../../api.js'
import { request } from '../client.js'
import { formatCount, formatNs } from '../format.js'
import { usePreference } from '../preferences.js'
import { act, change } from '../state.js'
import { SlowCall } from './slow-call.js'

const NANOSECONDS_PER: Record<string, number> = { ns: 1, us: 1e3, µs: 1e3, μs: 1e3, ms: 1e6, s: 1e9, m: 6e10 }

/** Only 0 needs no unit. In a query a bare number is nanoseconds, which nobody would mean here. */
function parseThreshold(text: string): number | undefined {
  if (text.trim() === '0') return 0
  const parts = /^(\d+\.?\d*|\.\d+) *([nuµμm]?s|m)$/.exec(text.trim())
  return parts ? Math.round(Number(parts[1]) * NANOSECONDS_PER[parts[2]]) : undefined
}

/** Fetches only those that are new. The capture's limit bounds them. */
function SlowCalls({ id, caught }: { id: number; caught: number }) {
  const [calls, setCalls] = useState<CapturedCall[]>([])
  const lastCaught = useRef(0)
  const [failures, setFailures] = useState(0)
  useEffect(() => {
    // A count that has fallen means that another page began it anew.
    const kept = caught < lastCaught.current ? [] : calls
    lastCaught.current = caught
    setCalls(kept)
    if (caught <= kept.length) return
    let wanted = true
    request<Capture>('GET', `cards/${id}/capture?after=${kept.length}`).then(
      (answer) => wanted && setCalls([...kept, ...answer.calls]),
      () => setTimeout(() => wanted && setFailures(failures + 1), 1000),
    )
    return () => {
      wanted = false
    }
  }, [caught, failures])
  return (
    <ol class="slow-calls" aria-label="Slow calls">
      {calls.map((call, index) => (
        <li key={index}>
          <SlowCall call={call} />
        </li>
      ))}
    </ol>
  )
}

export function CapturePanel({ card: { id, capture }, canStart }: { card: Card; canStart: boolean }) {
  const [last, setLast] = usePreference('capture', { threshold: '50ms', limit: '10' })
  const [threshold, setThreshold] = useState(last.threshold)
  const [limit, setLimit] = useState(last.limit)
  const [fault, setFault] = useState<string>()
  const [run, setRun] = useState(0)

  async function start() {
    const thresholdNs = parseThreshold(threshold)
    if (thresholdNs === undefined)
      return setFault(`"${threshold}" is not a duration; write one such as 500us, 50ms or 1.5s`)
    setFault(undefined)
    try {
      await change('PUT', `cards/${id}/capture`, { thresholdNs, limit: Number(limit) })
      setLast({ threshold, limit })
      setRun(run + 1)
    } catch (error) {
      setFault((error as Error).message)
    }
  }

  return (
    <section class="capture" aria-label="Capture">
      <form
        class="toolbar"
        onSubmit={(event) => {
          event.preventDefault()
          start()
        }}
      >
        <h3>Capture</h3>
        <label class="field">
          Slower than
          <input
            value={threshold}
            spellcheck={false}
            onInput={(event) => setThreshold(event.currentTarget.value)}
          />
        </label>
        <label class="field">
          Limit
          <input
            type="number"
            min={1}
            required
            value={limit}
            onInput={(event) => setLimit(event.currentTarget.value)}
          />
        </label>
        <button type="submit" disabled={!canStart}>
          {capture ? 'Restart' : 'Start'}
        </button>
        {capture?.on && (
          <button type="button" onClick={() => act('DELETE', `cards/${id}/capture`)}>
            Stop
          </button>
        )}
        {capture && (
          <span class={capture.on ? 'badge good' : 'badge'} role="status">
            {capture.on ? 'watching' : 'stopped'}: {formatCount(capture.caught)} of{' '}
            {formatCount(capture.limit)} over {formatNs(capture.thresholdNs)}
          </span>
        )}
        {capture && capture.dropped > 0 && (
          <span class="badge warn">{formatCount(capture.dropped)} dropped</span>
        )}
      </form>
      {fault && (
        <p class="notice bad" role="alert">
          {fault}
        </p>
      )}
      {capture && (
        <SlowCalls key={`${run} ${capture.thresholdNs} ${capture.limit}`} id={id} caught={capture.caught} />
      )}
    </section>
  )
}
