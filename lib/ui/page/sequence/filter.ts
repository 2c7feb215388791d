/** Which rows are shown, and in which columns. */
import { globTest } from '../glob.js'
import type { Actor, ChartEvent, EventLog, Row } from './event-log.js'

/** Further actors share one more column. */
export const MOST_COLUMNS = 64

export const KINDS = ['messages', 'spawns', 'marks', 'reports'] as const
export type Kind = (typeof KINDS)[number]

export const KIND_OF: Record<ChartEvent['type'], Kind> = {
  send: 'messages',
  receive: 'messages',
  spawn: 'spawns',
  exit: 'spawns',
  mark: 'marks',
  measure: 'marks',
  span: 'marks',
  report: 'reports',
}

export interface Filter {
  text: string
  /** The whole token, with `*` for any text. */
  token: string
  hiddenKinds: readonly string[]
  /** By key. */
  hiddenActors: readonly string[]
  /** The key of an actor that every row must touch. */
  onlyActor?: string
  /** Reports of a higher level are left out. */
  level: number
}

export interface Selection {
  rows: Row[]
  columns: Actor[]
  columnOf(actor: Actor): number
}

export function select(log: EventLog, filter: Filter): Selection {
  const text = filter.text.trim().toLowerCase()
  const hasToken = filter.token.trim() === '' ? undefined : globTest(filter.token.trim())
  const hiddenKinds = new Set(filter.hiddenKinds)
  const hidden = new Set(filter.hiddenActors.map((key) => log.actors.get(key)))
  const only = filter.onlyActor === undefined ? undefined : log.actors.get(filter.onlyActor)
  const used = new Set<Actor>()
  const rows = log.rows.filter(({ event, from, to, lowerText }) => {
    if (event.type === 'report' && event.level > filter.level) return false
    if (hiddenKinds.size > 0 && hiddenKinds.has(KIND_OF[event.type])) return false
    if (hidden.size > 0 && (hidden.has(from) || hidden.has(to))) return false
    if (only && from !== only && to !== only) return false
    if (hasToken && (event.token === undefined || !hasToken(event.token))) return false
    if (text !== '' && !lowerText.includes(text)) return false
    used.add(from).add(to)
    return true
  })
  const actors = [...log.actors.values()].filter((actor) => used.has(actor))
  const columns = actors.slice(0, MOST_COLUMNS)
  const places = new Map(columns.map((actor, at) => [actor, at]))
  if (actors.length > MOST_COLUMNS)
    columns.push({ key: '', name: '(other)', detail: `${actors.length - MOST_COLUMNS} more actors` })
  return { rows, columns, columnOf: (actor) => places.get(actor) ?? MOST_COLUMNS }
}

/** The index of the first row whose number is at least this. */
export function indexFrom(rows: Row[], number: number): number {
  let [low, high] = [0, rows.length]
  while (low < high) {
    const middle = (low + high) >>> 1
    if (rows[middle].number < number) low = middle + 1
    else high = middle
  }
  return low
}

/** Undefined if the row is not among them. */
export function indexOf(rows: Row[], row: Row | undefined): number | undefined {
  const at = row && indexFrom(rows, row.number)
  return at !== undefined && rows[at] === row ? at : undefined
}
