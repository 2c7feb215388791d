import type { Capture, Series } from '../api.js'
import { MOST_CAUGHT } from '../capture.js'
import type { QueryCard } from '../card.js'
import { boolean, numberIn, onlyFields, text, wholeNumber } from '../input.js'
import { HttpError, Reply, type Routes } from '../route.js'

/** A capture takes the stack of every call of every function that it matches. */
const MOST_CAPTURED_FUNCTIONS = 50

function captureOf({ id, capture }: QueryCard, after = 0): Capture {
  if (!capture) throw new HttpError(404, `card ${id} has no capture; PUT starts one`)
  return { ...capture.state, calls: capture.calls.slice(after) }
}

export const cardRoutes: Routes = (board) => [
  {
    method: 'POST',
    path: '/api/cards',
    async answer({ body }) {
      onlyFields(body, ['query', 'by', 'force'])
      const card = await board.addCard({
        query: text('query', body.query),
        by: text('by', body.by ?? '').trim() === '' ? undefined : (body.by as string),
        force: boolean('force', body.force ?? false),
      })
      return Reply.json(201, card.shown)
    },
  },
  { method: 'GET', path: '/api/cards/:id', answer: ({ params }) => board.card(params.id).shown },
  {
    method: 'DELETE',
    path: '/api/cards/:id',
    answer: ({ params }) => board.removeCard(board.card(params.id)),
  },
  {
    method: 'GET',
    path: '/api/series',
    answer({ search }): Series {
      const since = numberIn(search, 'since', 0) ?? 0
      const cards = [...board.cards.values()]
      return {
        cards: cards.map(({ id, points, total }) => ({
          id,
          points: points.filter(({ timeMs }) => timeMs > since),
          total,
        })),
      }
    },
  },
  {
    method: 'PUT',
    path: '/api/cards/:id/capture',
    async answer({ params, body }) {
      const card = board.card(params.id)
      onlyFields(body, ['thresholdNs', 'limit'])
      const thresholdNs = wholeNumber('thresholdNs', body.thresholdNs, 0)
      const limit = wholeNumber('limit', body.limit, 1, MOST_CAUGHT)
      if (board.source.live && card.matched > MOST_CAPTURED_FUNCTIONS) {
        throw new HttpError(
          409,
          `the card matches ${card.matched} functions, and a capture arms at most ${MOST_CAPTURED_FUNCTIONS}; narrow its query`,
        )
      }
      await board.startCapture(card, { thresholdNs, limit })
      return captureOf(card)
    },
  },
  {
    method: 'GET',
    path: '/api/cards/:id/capture',
    answer: ({ params, search }) => captureOf(board.card(params.id), numberIn(search, 'after', 0)),
  },
  {
    method: 'DELETE',
    path: '/api/cards/:id/capture',
    async answer({ params }) {
      const card = board.card(params.id)
      await board.stopCapture(card)
      return captureOf(card)
    },
  },
]
