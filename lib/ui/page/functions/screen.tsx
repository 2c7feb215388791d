import './functions.css'
import { useEffect } from 'preact/hooks'
import type { State } from '../../api.js'
import { formatClock } from '../format.js'
import { poll } from '../poll.js'
import { usePreference } from '../preferences.js'
import { useServerState } from '../state.js'
import { useStore } from '../store.js'
import { CardView } from './card.js'
import { Examples } from './examples.js'
import { QueryBox } from './query-box.js'
import { type History, histories, newestMs, refreshSeries } from './series.js'
import { type Span, zoom } from './time-window.js'

const WINDOW_MINUTES = [1, 5, 15]
const COLUMNS = [1, 2, 3, 4]

function wholeSpan(state: State, all: Map<number, History>, minutes: number): Span {
  const toMs = newestMs(all) || state.timeMs
  if (state.source !== 'recording') return [toMs - minutes * 60_000, toMs]
  const starts = [...all.values()].flatMap(({ points: [first] }) =>
    first ? [first.timeMs - first.elapsedMs] : [],
  )
  return [Math.min(toMs - 1000, ...starts), toMs]
}

function Choice(props: {
  label: string
  options: number[]
  unit?: string
  value: number
  onChange: (value: number) => void
}) {
  return (
    <label class={`field ${props.label.toLowerCase()}`}>
      {props.label}
      <select
        aria-label={props.label}
        value={props.value}
        onChange={(event) => props.onChange(Number(event.currentTarget.value))}
      >
        {props.options.map((option) => (
          <option key={option} value={option}>
            {option}
            {props.unit}
          </option>
        ))}
      </select>
    </label>
  )
}

export function FunctionsScreen() {
  const state = useServerState() as State
  const all = useStore(histories)
  const zoomed = useStore(zoom)
  const [minutes, setMinutes] = usePreference('minutes', 1)
  const [columns, setColumns] = usePreference('columns', 2)
  // Begun anew when the cards change, so that a new one fills at once.
  useEffect(() => poll(refreshSeries, 500), [state.cards.map(({ id }) => id).join()])
  const span = zoomed ?? wholeSpan(state, all, minutes)
  return (
    <>
      <div class="query-bar">
        <QueryBox />
        <div class="toolbar">
          {zoomed ? (
            <button type="button" aria-pressed="true" onClick={() => zoom.set(undefined)}>
              {formatClock(zoomed[0])} to {formatClock(zoomed[1])}: zoom out
            </button>
          ) : (
            state.source !== 'recording' && (
              <Choice
                label="Window"
                options={WINDOW_MINUTES}
                unit=" min"
                value={minutes}
                onChange={setMinutes}
              />
            )
          )}
          <Choice label="Columns" options={COLUMNS} value={columns} onChange={setColumns} />
        </div>
      </div>
      {state.cards.length === 0 ? (
        <Examples />
      ) : (
        <div class="cards" style={{ '--columns': Math.min(columns, state.cards.length) }}>
          {state.cards.map((card) => (
            <CardView key={card.id} card={card} state={state} history={all.get(card.id)} span={span} />
          ))}
        </div>
      )}
    </>
  )
}
