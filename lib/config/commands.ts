/** What the API, the shell and the command all do with an entry. */
import { isDeepStrictEqual } from 'node:util'
import type { ConfigCommand, Selector, Step, ViewEntry } from './format.js'

const IDENTITY = ['view', 'query', 'by', 'within', 'match'] as const

export type SingleEntry = ViewEntry & { query?: string }

export const isStep = (command: ConfigCommand): command is Step => 'do' in command
export const isStream = ({ view }: ViewEntry): boolean => view === 'calls' || view === 'messages'

/** Those of the keys that have a value. */
export function pick<Source extends object, Key extends keyof Source>(
  source: Source,
  keys: readonly Key[],
): Pick<Source, Key> {
  const given = keys.filter((key) => source[key] !== undefined)
  return Object.fromEntries(given.map((key) => [key, source[key]])) as Pick<Source, Key>
}

export const defined = <Source extends object>(source: Source): Source =>
  pick(source, Object.keys(source) as Array<keyof Source>) as Source

/** An entry for each of its queries. */
export const singles = (entry: ViewEntry): SingleEntry[] =>
  [entry.query].flat().map((query) => defined({ ...entry, query }))

export const selectorOf = (entry: Selector): Selector => pick(entry, IDENTITY)

function identityOf(entry: Selector): Selector {
  const implied = entry.view === 'gc' || entry.view === 'messages' ? undefined : '*'
  // Through JSON, where a spec's objects lose their differing prototypes.
  return JSON.parse(JSON.stringify({ ...selectorOf(entry), query: entry.query?.trim() ?? implied }))
}

/** With a view, the oldest query that was added just so; with only a query, all that have this text; else all. */
export function select<Item>(selector: Selector, items: Item[], entryOf: (item: Item) => Selector): Item[] {
  const wanted = identityOf(selector)
  if (selector.view !== undefined)
    return items.filter((item) => isDeepStrictEqual(identityOf(entryOf(item)), wanted)).slice(0, 1)
  if (selector.query === undefined) return items
  return items.filter((item) => identityOf(entryOf(item)).query === wanted.query)
}

/** `within` goes before the actions, which start at the first arrow that is not in a string. */
export function withinText(text: string, within: string | undefined): string {
  if (within === undefined) return text
  const found = [...text.matchAll(/'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|->/g)].find(
    ([token]) => token === '->',
  )
  const at = found?.index ?? text.length
  return `${text.slice(0, at).trim()} within ${within} ${text.slice(at)}`.trim()
}

export const entryCount = (count: number): string => `${count} ${count === 1 ? 'entry' : 'entries'}`

/** Milliseconds as a config has them, with a unit. */
export function timeText(ms: number): string {
  if (ms > 0 && ms % 60_000 === 0) return `${ms / 60_000}m`
  return ms % 1000 === 0 ? `${ms / 1000}s` : `${ms.toFixed(6).replace(/\.?0+$/, '')}ms`
}

/** As it might be typed, for people to read. */
export function commandText(command: ConfigCommand): string {
  const words = Object.entries(command).flatMap(([key, value]) => {
    const text = key === 'match' ? JSON.stringify(value) : [value].flat().join(key === 'query' ? ', ' : ',')
    if (['do', 'view', 'query', 'level', 'time', 'threads', 'flags'].includes(key)) return text
    const flag = key === 'quantiles' ? '--quantile' : `--${key.replace(/[A-Z]/g, '-$&').toLowerCase()}`
    if (typeof value === 'boolean') return value ? flag : []
    return `${flag} ${text}`
  })
  return words.join(' ')
}
