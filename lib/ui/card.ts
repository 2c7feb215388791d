import type { Grouping, Query } from '../query/parse.js'
import type { Trace } from '../session/plan.js'
import type { Row, Snapshot } from '../session/snapshot.js'
import { groupKeys } from '../views/keys.js'
import { mergeRows } from '../views/merge.js'
import { countMatched } from '../views/report.js'
import type { Card, Point } from './api.js'
import type { SlowCalls } from './capture.js'
import { pointOf } from './points.js'

/** A quarter of an hour. */
export const MOST_POINTS = 900

/** Only its guard and its `message` pick calls. The other actions are done once, by the card's first trace. */
export const withoutEffects = (query: Query): Query => ({
  ...query,
  spec: query.spec?.map(([head, guard, actions]) => [
    head,
    guard,
    actions.filter(([name]) => name === 'message'),
  ]),
})

/** Rare keys past a function's cap are added to its `other`. */
export const addRows = (sums: Row[], rows: Row[]): Row[] =>
  groupKeys(mergeRows([...sums, ...rows])).flatMap((group) => group.rows)

/** One query on the page, with its figures. */
export class QueryCard {
  /** `latency`; and `values`, with `by`. */
  readonly traces: Trace[]
  readonly points: Point[] = []
  /** Since it began, up to its last point: one for each function, and under `values` for each of its keys. */
  rows: Row[] = []
  matched = 0
  warning?: string
  capture?: SlowCalls

  #pending: Row[] = []
  #elapsedMs = 0
  readonly #bornMs = performance.now()

  constructor(
    readonly id: number,
    readonly query: Query,
    readonly by: Grouping | undefined,
    newTraceId: () => number,
  ) {
    this.traces = [{ id: newTraceId(), view: 'latency', query, apart: true }]
    if (by)
      this.traces.push({ id: newTraceId(), view: 'values', query: withoutEffects(query), by, apart: true })
  }

  get shown(): Card {
    const { id, query, by, matched, capture } = this
    const warning = matched === 0 ? this.warning : undefined
    return { id, query: query.text, by: by?.text, matched, warning, capture: capture?.state }
  }

  /** All of its time as one. */
  get total(): Point {
    return pointOf(this.rows, this.points.at(-1)?.timeMs ?? 0, this.#elapsedMs, this.by !== undefined)
  }

  take(snapshot: Snapshot): void {
    const ids = this.traces.map(({ id }) => id)
    const own = snapshot.rows.filter(({ label }) => ids.includes(label.trace ?? 0))
    this.#pending = mergeRows([...this.#pending, ...own])
    const notes = snapshot.notes.filter((note) => note.type === 'matched' && note.traces.includes(ids[0]))
    this.matched = Math.max(this.matched, countMatched([{ ...snapshot, notes }], 'latency'))
  }

  /** Makes a point of what it has taken since the last. */
  tick(timeMs: number, elapsedMs: number): void {
    const livedMs = Math.ceil(performance.now() - this.#bornMs)
    this.addPoint(this.#pending.splice(0), timeMs, Math.min(elapsedMs, livedMs))
  }

  addPoint(rows: Row[], timeMs: number, elapsedMs: number): void {
    if (this.points.push(pointOf(rows, timeMs, elapsedMs, this.by !== undefined)) > MOST_POINTS)
      this.points.shift()
    this.#elapsedMs += elapsedMs
    if (rows.length > 0) this.rows = addRows(this.rows, rows)
  }
}
