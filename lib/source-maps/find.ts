/** Finds a source's map. It runs at every load, so it parses nothing and needs no package. */
import fs from 'node:fs'
import { fileURLToPath, pathToFileURL } from 'node:url'

// Taken now, since a program may replace them with mocks.
const { readFileSync, statSync } = fs

const MAP_LIMIT_BYTES = 32 * 2 ** 20
const KEY = 'sourceMappingURL='
const COMMENT_START = /\/[/*]#[ \t]+$/
/** Only comments may follow, or else the text is part of a string. */
const URL_TO_END = /^([^\s*'"`]+)[ \t]*(?:\*\/)?(?:\s*\n\/\/.*)*\s*$/

export interface FoundMap {
  /** The map's folder as a URL, mostly relative to the source's: empty, or with a closing slash. */
  folder: string
  /** Undefined for an inline map, which the source holds. */
  bytes?: Buffer
}

/** The URL in a source's closing comment, and where it starts. */
export function mapUrlOf(source: string): { url: string; start: number } | undefined {
  const at = source.lastIndexOf(KEY)
  if (at < 0 || !COMMENT_START.test(source.slice(Math.max(0, at - 16), at))) return undefined
  const start = at + KEY.length
  const url = URL_TO_END.exec(source.slice(start))?.[1]
  return url === undefined ? undefined : { url, start }
}

/** Undefined if there is none that can be used. */
export function findMap(source: string, path: string): FoundMap | undefined {
  try {
    const url = mapUrlOf(source)?.url
    if (url === undefined) return undefined
    if (url.startsWith('data:')) return { folder: '' }
    const location = new URL(url, pathToFileURL(path))
    // On Windows, a file URL with a host is a network share.
    if (location.protocol !== 'file:' || location.host !== '') return undefined
    const file = fileURLToPath(location)
    const stats = statSync(file, { throwIfNoEntry: false })
    // Reading a pipe or a device might never end.
    if (!stats?.isFile() || stats.size > MAP_LIMIT_BYTES) return undefined
    return { folder: url.slice(0, url.lastIndexOf('/') + 1), bytes: readFileSync(file) }
  } catch {
    return undefined
  }
}
