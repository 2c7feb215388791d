import type { Point, Series } from '../../api.js'
import { request } from '../client.js'
import { serverState } from '../state.js'
import { Store } from '../store.js'

/** Of one card. */
const MAX_POINTS = 3600

export interface History {
  points: Point[]
  total: Point
}

export const histories = new Store(new Map<number, History>())

/** The time of the newest point of any card; 0 if there is none. */
export const newestMs = (all: Map<number, History>): number =>
  Math.max(0, ...[...all.values()].map(({ points }) => points.at(-1)?.timeMs ?? 0))

/** Asks only for what is new, unless there is a card whose past it has not seen. */
export async function refreshSeries(): Promise<void> {
  const cards = serverState.value?.cards ?? []
  if (cards.length === 0) return histories.set(new Map())
  const since = cards.every(({ id }) => histories.value.has(id)) ? newestMs(histories.value) : 0
  // A lost server shows in the state bar.
  const answer = await request<Series>('GET', `series?since=${since}`).catch(() => undefined)
  if (!answer) return
  const next = new Map<number, History>()
  for (const { id, points, total } of answer.cards) {
    const earlier = since === 0 ? [] : histories.value.get(id)?.points
    if (!earlier) continue
    const lastMs = earlier.at(-1)?.timeMs ?? 0
    const fresh = points.filter(({ timeMs }) => timeMs > lastMs)
    next.set(id, { points: fresh.length > 0 ? [...earlier, ...fresh].slice(-MAX_POINTS) : earlier, total })
  }
  histories.set(next)
}

export const perSecond = (count: number, { elapsedMs }: Point): number =>
  elapsedMs > 0 ? (count * 1000) / elapsedMs : 0

export const pointAt = (points: Point[], atMs: number): Point | undefined =>
  points.find(({ timeMs, elapsedMs }) => atMs <= timeMs && atMs > timeMs - elapsedMs)
