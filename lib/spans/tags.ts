/** Tags as a span keeps them: keys and values by turns in one list, bounded, and safe from later changes. */
import { warn } from '../warn.js'
import type { HttpTags, SqlTags, Tags, TagValue } from './types.js'

export const MAX_TAGS = 128
export const MAX_NAME = 256
export const MAX_TEXT = 4096
const MAX_ITEMS = 128

export type TagList = TagValue[]

/** Never between the halves of a character, one of which is not valid UTF-8. */
export function cut(text: string, most: number): string {
  if (text.length <= most) return text
  const isHalved = (text.charCodeAt(most - 2) & 0xfc00) === 0xd800
  return `${text.slice(0, most - (isHalved ? 2 : 1))}…`
}

/** For a getter or a proxy that throws: what was read before it stays, and the program hears nothing. */
export function warnOfUnreadable(what: string): void {
  warn(`spans: ${what} could not be read, since a getter or a proxy threw`)
}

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
  try {
    if (Array.isArray(value))
      return Array.from({ length: Math.min(value.length, MAX_ITEMS) }, (_, at) => keepItem(value[at]))
  } catch {
    warnOfUnreadable('a tag')
  }
  return textOf(value, MAX_TEXT)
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
  if (typeof tags !== 'object') return dropped
  try {
    for (const key in tags) if (Object.hasOwn(tags, key) && !putTag(list, key, tags[key])) dropped++
  } catch {
    warnOfUnreadable('a tag')
  }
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
