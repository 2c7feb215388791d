/** Tags as a span keeps them: keys and values by turns in one list, bounded, and safe from later changes. */
import type { HttpTags, SqlTags, Tags, TagValue } from './types.js'

export const MAX_TAGS = 128
export const MAX_NAME = 256
export const MAX_TEXT = 4096
const MAX_ITEMS = 128

export type TagList = TagValue[]

export const cut = (text: string, most: number): string =>
  text.length > most ? `${text.slice(0, most - 1)}…` : text

/** None of the program's code runs for it. */
export function textOf(value: unknown, most: number): string {
  if (typeof value === 'string') return cut(value, most)
  const isObject = typeof value === 'function' || (typeof value === 'object' && value !== null)
  return isObject ? `[${typeof value}]` : cut(String(value), most)
}

function keepItem(item: unknown): string | number | boolean | null {
  if (item === undefined || item === null) return null
  return typeof item === 'boolean' || Number.isFinite(item)
    ? (item as boolean | number)
    : textOf(item, MAX_NAME)
}

function keep(value: unknown): TagValue {
  if (typeof value === 'string') return cut(value, MAX_TEXT)
  if (typeof value === 'number' || typeof value === 'boolean') return value
  if (typeof value === 'bigint' && BigInt.asIntN(64, value) === value) return value
  return Array.isArray(value) ? value.slice(0, MAX_ITEMS).map(keepItem) : textOf(value, MAX_TEXT)
}

/** False if there is no room for it. */
export function putTag(list: TagList, key: string, value: unknown): boolean {
  if (value === undefined || value === null) return true
  const name = textOf(key, MAX_NAME)
  let at = 0
  while (at < list.length && list[at] !== name) at += 2
  if (at === 2 * MAX_TAGS) return false
  list[at] = name
  list[at + 1] = keep(value)
  return true
}

/** Returns how many there was no room for. */
export function putTags(list: TagList, tags: Tags | undefined): number {
  let dropped = 0
  for (const key in tags) if (Object.hasOwn(tags, key) && !putTag(list, key, tags[key])) dropped++
  return dropped
}

export function listOf(tags: Tags | undefined): TagList {
  const list: TagList = []
  putTags(list, tags)
  return list
}

/** Either can hold a secret. */
const withoutSecrets = (url: unknown): string | undefined =>
  typeof url === 'string' ? url.replace(/[?#].*/s, '').replace(/\/\/[^/]*@/, '//') : undefined

/** By OpenTelemetry's names, which each reporter translates as its back end needs. */
export const httpTags = (tags: HttpTags): Tags => ({
  'http.request.method': tags.method,
  'url.full': withoutSecrets(tags.url),
  'url.path': withoutSecrets(tags.path),
  'http.route': tags.route,
  'http.response.status_code': tags.status,
  'http.request.body.size': tags.requestBytes,
  'http.response.body.size': tags.responseBytes,
})

export const sqlTags = (tags: SqlTags): Tags => ({
  'db.query.text': tags.statement,
  'db.system.name': tags.system,
  'db.namespace': tags.database,
  'db.response.returned_rows': tags.rows,
})
