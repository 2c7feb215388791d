import { useEffect, useMemo, useRef } from 'preact/hooks'
import type { Card, State } from '../../api.js'
import { counted } from '../format.js'
import { LossBadges } from '../parts/loss-badges.js'
import { usePreference } from '../preferences.js'
import { act, wantedCard } from '../state.js'
import { useStore } from '../store.js'
import { CalleeList } from './callees.js'
import { CapturePanel } from './capture.js'
import { Figures } from './figures.js'
import { LatencyHeatmap, ValueHeatmap } from './heatmap.js'
import { LatencyChart, RateChart } from './line-charts.js'
import { editLine } from './query-box.js'
import { lineOf } from './query-line.js'
import type { History } from './series.js'
import type { Span } from './time-window.js'

const MAX_REMEMBERED_COLLAPSED = 100
/** An older point is not shown as the present. */
const FRESH_MS = 5000

interface CardProps {
  card: Card
  state: State
  history?: History
  span: Span
}

function Charts({ card: { by }, history, span }: Omit<CardProps, 'state'>) {
  const [fromMs, toMs] = span
  const points = useMemo(
    () =>
      history?.points.filter(
        ({ timeMs, elapsedMs }) => timeMs + elapsedMs > fromMs && timeMs - 2 * elapsedMs < toMs,
      ) ?? [],
    [history?.points, fromMs, toMs],
  )
  return (
    <div class="charts">
      <RateChart points={points} span={span} />
      <LatencyChart points={points} span={span} />
      <LatencyHeatmap points={points} span={span} timeAxis={by === undefined} />
      {by !== undefined && <ValueHeatmap points={points} span={span} by={by} timeAxis />}
    </div>
  )
}

export function CardView({ card, state, history, span }: CardProps) {
  const line = lineOf(card)
  const element = useRef<HTMLElement>(null)
  const [collapsed, setCollapsed] = usePreference<string[]>('collapsed', [])
  const open = !collapsed.includes(line)
  const setOpen = (wanted: boolean) =>
    setCollapsed(
      wanted
        ? collapsed.filter((other) => other !== line)
        : [...collapsed, line].slice(-MAX_REMEMBERED_COLLAPSED),
    )

  const wanted = useStore(wantedCard)
  useEffect(() => {
    if (wanted?.id !== card.id) return
    wantedCard.set(undefined)
    setOpen(true)
    element.current?.scrollIntoView({ block: 'nearest' })
  }, [wanted])

  const recorded = state.source === 'recording'
  const running = !recorded && state.targets.some(({ status }) => status === 'live' || status === 'blocked')
  const last = history?.points.at(-1)
  const tracing = running && !state.paused && !state.overloaded
  const now = tracing && last && state.timeMs - last.timeMs < FRESH_MS ? last : undefined
  return (
    <article ref={element} class="card panel" aria-label={line}>
      <header>
        <h2>
          <button type="button" class="quiet twisty" aria-expanded={open} onClick={() => setOpen(!open)}>
            <code>
              {card.query}
              {card.by !== undefined && <span class="faint"> --by {card.by}</span>}
            </code>
          </button>
        </h2>
        {card.matched !== 1 && (
          <span class={card.matched === 0 ? 'badge warn' : 'badge'}>{counted(card.matched, 'function')}</span>
        )}
        {history && <LossBadges now={now} total={history.total} />}
        {!open && card.capture?.on && <span class="badge good">capturing</span>}
        <span class="actions">
          <button
            type="button"
            class="quiet"
            title="Copy this query to the query box"
            onClick={() => editLine(line)}
          >
            Refine
          </button>
          <button
            type="button"
            class="quiet"
            aria-label="Remove"
            title="Remove"
            onClick={() => act('DELETE', `cards/${card.id}`)}
          >
            ✕
          </button>
        </span>
      </header>
      {card.warning && <p class="notice warn">{card.warning}</p>}
      <Figures history={history} now={now} recorded={recorded} />
      {open && (
        <>
          <Charts card={card} history={history} span={span} />
          <CalleeList id={card.id} live={tracing} />
          <CapturePanel card={card} canStart={running || recorded} />
        </>
      )}
    </article>
  )
}
