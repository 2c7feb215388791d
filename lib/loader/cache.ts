/**
 * Woven source on disk. An entry's name is a digest of the weaver, the format and the source; its
 * text is a digest of the rest, then JSON. Entries appear whole, by rename, and any fault is a miss.
 */
import fs from 'node:fs'
import { dirname, join, resolve, sep } from 'node:path'
import { warn } from '../warn.js'

// Taken now, since a program may replace them with mocks.
const { lstatSync, mkdirSync, readdirSync, readFileSync, renameSync, statSync, unlinkSync, writeFileSync } =
  fs

export const CACHE_VARIABLE = 'RINGTRACE_CACHE'

/** Entries spread over 16 shards by their first digit, so that a write has few files to look through. */
const SHARD_BYTES = 32 * 2 ** 20
const SHARD_ENTRIES = 2048
const DIGEST_LENGTH = 64
const ENTRY_NAME = /^[0-9a-f]{64}(\.\w+)?$/

export interface Cache {
  keyOf(format: string, source: string): string
  read(key: string): unknown
  write(key: string, value: unknown): void
}

/** The folder that the environment asks for, or `off`. */
export function cacheSetting(): string {
  const { [CACHE_VARIABLE]: chosen, XDG_CACHE_HOME, LOCALAPPDATA, HOME } = process.env
  if (chosen) return chosen === 'off' ? chosen : resolve(chosen)
  const base = XDG_CACHE_HOME || LOCALAPPDATA || (HOME && join(HOME, '.cache'))
  return base ? resolve(base, 'ringtrace') : 'off'
}

/** Entries are run as code, so nobody else may read, replace or add one. */
function isPrivate(folder: string): boolean {
  const user = process.geteuid?.()
  if (user === undefined) return true
  const own = lstatSync(folder)
  const parent = statSync(dirname(folder))
  const othersCanRename = (parent.mode & 0o022) !== 0 && (parent.mode & 0o1000) === 0
  if (othersCanRename || (parent.uid !== user && parent.uid !== 0)) return false
  return own.isDirectory() && own.uid === user && (own.mode & 0o077) === 0
}

function weaverText(): string {
  const dist = dirname(__dirname)
  const weaver = readdirSync(join(dist, 'weave')).filter((name) => name.endsWith('.js'))
  const files = [
    'probe/contract.js',
    'loader/checked-weave.js',
    ...weaver.sort().map((name) => `weave/${name}`),
  ]
  return files.map((file) => readFileSync(join(dist, file), 'latin1')).join('\0')
}

/** Deletes the oldest entries until `room` more bytes, and an eighth of the entries, are free. */
function prune(shard: string, room: number): void {
  const entries = readdirSync(shard)
    .filter((name) => ENTRY_NAME.test(name))
    .flatMap((name) => {
      const path = join(shard, name)
      const stats = statSync(path, { throwIfNoEntry: false })
      return stats ? [{ path, size: stats.size, time: stats.mtimeMs }] : []
    })
    .sort((a, b) => b.time - a.time)
  let bytes = room
  entries.forEach(({ path, size }, index) => {
    bytes += size
    if (bytes > SHARD_BYTES || index >= SHARD_ENTRIES - SHARD_ENTRIES / 8) remove(path)
  })
}

function remove(path: string): void {
  try {
    unlinkSync(path)
  } catch {
    // Another process was first, or the folder is read-only.
  }
}

function cacheIn(folder: string): Cache {
  const { hash, randomBytes }: typeof import('node:crypto') = require('node:crypto')
  // The engine is part of the version because it has a say in whether a source is valid.
  const version = hash('sha256', process.versions.v8 + weaverText())
  const pathOf = (key: string): string => folder + sep + key[0] + sep + key
  /** What this thread may still add to each shard before it has to prune again. */
  const allowances = new Map<string, { bytes: number; entries: number }>()

  function makeRoom(shard: string, bytes: number): void {
    let allowance = allowances.get(shard)
    if (!allowance || allowance.bytes < bytes || allowance.entries === 0) {
      allowance = { bytes: Math.max(bytes, SHARD_BYTES / 8), entries: SHARD_ENTRIES / 8 }
      mkdirSync(shard, { recursive: true, mode: 0o700 })
      prune(shard, allowance.bytes)
      allowances.set(shard, allowance)
    }
    allowance.bytes -= bytes
    allowance.entries--
  }

  return {
    keyOf: (format, source) => hash('sha256', `${version}${format}\0${source}`),
    read(key) {
      try {
        const text = readFileSync(pathOf(key), 'utf8')
        const json = text.slice(DIGEST_LENGTH)
        return text.startsWith(hash('sha256', json)) ? JSON.parse(json) : undefined
      } catch {
        return undefined
      }
    },
    write(key, value) {
      const path = pathOf(key)
      const draft = `${path}.${randomBytes(8).toString('hex')}`
      try {
        const json = JSON.stringify(value)
        const bytes = DIGEST_LENGTH + Buffer.byteLength(json)
        if (bytes > SHARD_BYTES) return
        makeRoom(dirname(path), bytes)
        writeFileSync(draft, hash('sha256', json) + json, { mode: 0o600, flag: 'wx' })
        renameSync(draft, path)
      } catch {
        remove(draft)
      }
    },
  }
}

/** Undefined when the cache is off or cannot be used. */
export function openCache(setting: string): Cache | undefined {
  if (setting === 'off') return undefined
  const folder = join(setting, 'woven')
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 })
    if (isPrivate(folder)) return cacheIn(folder)
    warn(
      `not using the cache in ${folder}: other users have access to it; set ${CACHE_VARIABLE} to a private folder`,
    )
  } catch {
    // A read-only home folder is common in containers, and costs only speed.
  }
  return undefined
}
