import type { Row } from '../../session/snapshot.js'
import { Metrics } from '../../views/metrics.js'
import { METRICS_CONTENT_TYPE, metricsText } from '../../views/metrics-text.js'
import type { QueryCard } from '../card.js'
import { recordedGc } from '../recorded-gc.js'
import { Reply, type Routes } from '../route.js'

/** Every line repeats it. */
const LONGEST_QUERY_LABEL = 200

export const metricsRoutes: Routes = ({ cards, source }) => {
  const byCard = new WeakMap<QueryCard, Metrics>()
  let gc: Metrics | undefined

  function begun(rows: Row[], card?: QueryCard): Metrics {
    const metrics = new Metrics({ card: card?.id, query: card?.query.text.slice(0, LONGEST_QUERY_LABEL) })
    metrics.bank([{ rows }])
    return metrics
  }

  function metricsOf(card: QueryCard): Metrics {
    // A card's own rows will not do for a process: they move rare keys to "other", which would make series fall.
    const metrics = byCard.get(card) ?? begun(source.live ? [] : card.rows, card)
    byCard.set(card, metrics)
    return metrics
  }

  function gcMetrics(): Metrics {
    gc ??= begun(source.recording ? recordedGc(source.recording).flatMap(({ rows }) => rows) : [])
    return gc
  }

  source.live?.on('snapshot', ({ rows }) => {
    gcMetrics().bank([{ rows: rows.filter(({ label }) => label.view === 'gc') }])
    for (const card of cards.values()) {
      const own = rows.filter(({ label }) => card.traces.some(({ id }) => id === label.trace))
      metricsOf(card).bank([{ rows: own }])
    }
  })

  return [
    {
      method: 'GET',
      path: '/metrics',
      answer() {
        const all = [...Array.from(cards.values(), metricsOf), gcMetrics()]
        return new Reply(200, METRICS_CONTENT_TYPE, metricsText(all.flatMap((one) => one.series())))
      },
    },
  ]
}
