import { MAX_LEVEL } from '../../session/plan.js'
import { sumOf } from '../../views/report.js'
import type { State } from '../api.js'
import type { Board } from '../board.js'
import { boolean, onlyFields, wholeNumber } from '../input.js'
import type { Routes } from '../route.js'

type Loss = State['loss']['total']

const lossOf = (parts: Loss[]): Loss => ({
  calls: sumOf(parts, 'calls'),
  sampledOut: sumOf(parts, 'sampledOut'),
  dropped: sumOf(parts, 'dropped'),
})

function stateOf({ source, gc, messages, warnings, cards: byId }: Board): State {
  const { paused, overload, budget, level = MAX_LEVEL } = source.plan
  const cards = [...byId.values()]
  const own = source.state()
  return {
    source: source.kind,
    timeMs: Date.now(),
    paused,
    overload,
    budget,
    level,
    ...own,
    loss: {
      lastSecond: lossOf(source.live ? cards.flatMap(({ points }) => points.slice(-1)) : []),
      total: lossOf(cards.flatMap(({ rows }) => rows.filter(({ label }) => label.view === 'latency'))),
    },
    cards: cards.map(({ shown }) => shown),
    gc,
    messages,
    warnings: [...new Set([...own.warnings, ...warnings])],
  }
}

export const stateRoutes: Routes = (board) => [
  { method: 'GET', path: '/api/state', answer: () => stateOf(board) },
  {
    method: 'PATCH',
    path: '/api/state',
    async answer({ body }) {
      onlyFields(body, ['paused', 'level'])
      const change = {
        ...('paused' in body && { paused: boolean('paused', body.paused) }),
        ...('level' in body && { level: wholeNumber('level', body.level, 0, MAX_LEVEL) }),
      }
      const live = board.live('pausing, or setting the level,')
      if (change.paused === false) await live.targets.tell('resume')
      await live.follow(change)
      return stateOf(board)
    },
  },
]
