/**
 * Woven source on disk. An entry's name is a checksum of its key, and the entry holds the whole key,
 * so a collision is only a miss. Entries appear whole, by rename, and any fault is a miss too.
 *
 *     0 CRC-32 of the rest | 4 offset of the value | 8 encoding | 9 key | value
 */
import fs from 'node:fs'
import { dirname, join, resolve, sep } from 'node:path'
import { privacyFault } from '../private-folder.js'
import { warn } from '../warn.js'

// Taken now, since a program may replace them with mocks.
const { closeSync, mkdirSync, openSync, readdirSync, readFileSync, readSync } = fs
const { renameSync, statSync, unlinkSync, writeFileSync } = fs

export const CACHE_VARIABLE = 'RINGTRACE_CACHE'

/** Entries spread over shards, so that a write has few files to look through. */
const SHARDS = 8
const SHARD_BYTES = 64 * 2 ** 20
const SHARD_ENTRIES = 4096
const ENTRY_NAME = /^[0-9a-f]+-[0-9a-f]+(\.\w+)?$/

const CHECKSUM_END = 4
const ENCODING_AT = 8
const KEY_AT = 9
/** Latin-1 where it will do, since decoding it is a plain copy. */
const ENCODINGS = ['latin1', 'utf8'] as const
const SCRATCH_BYTES = 128 * 2 ** 10

export interface Cache {
  /** `admit` gets the value's size in bytes before the value enters the heap, and may throw. */
  read(format: string, source: string, admit?: (size: number) => void): string | undefined
  write(format: string, source: string, value: string): void
}

/** The folder that the environment asks for, or `off`. */
export function cacheSetting(): string {
  const { [CACHE_VARIABLE]: chosen, XDG_CACHE_HOME, LOCALAPPDATA, HOME } = process.env
  if (chosen) return chosen === 'off' ? chosen : resolve(chosen)
  const base = XDG_CACHE_HOME || LOCALAPPDATA || (HOME && join(HOME, '.cache'))
  return base ? resolve(base, 'ringtrace') : 'off'
}

function weaverFiles(): string[] {
  const dist = dirname(__dirname)
  const weaver = ['weave', 'source-maps'].flatMap((folder) =>
    readdirSync(join(dist, folder)).map((name) => `${folder}/${name}`),
  )
  const files = [
    'probe/contract.js',
    'loader/checked-weave.js',
    ...weaver.filter((name) => name.endsWith('.js')).sort(),
  ]
  return files.map((file) => `${dist}${sep}${file}`)
}

/** The bytes of a file, in `scratch` where they fit: that takes three system calls, and leaves no garbage. */
function readThrough(scratch: Buffer, path: string): Buffer {
  const file = openSync(path, 'r')
  try {
    const size = readSync(file, scratch, 0, scratch.length, 0)
    return size < scratch.length ? scratch.subarray(0, size) : readFileSync(file)
  } finally {
    closeSync(file)
  }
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
  const { crc32 }: typeof import('node:zlib') = require('node:zlib')
  const scratch = Buffer.allocUnsafeSlow(SCRATCH_BYTES)
  const weaverSum = weaverFiles().reduce((sum, path) => crc32(readThrough(scratch, path), sum), 0)
  // The engine is part of the version because it has a say in whether a source is valid.
  const version = `${process.versions.v8}/${weaverSum}`
  /** What this thread may still add to each shard before it has to prune again. */
  const allowances = new Map<string, { bytes: number; entries: number }>()

  const labelOf = (format: string): string => `${version} ${format}\n`

  function pathOf(label: string, source: string): string {
    const sum = crc32(source, crc32(label))
    return `${folder}${sep}${sum % SHARDS}${sep}${sum.toString(16)}-${source.length.toString(16)}`
  }

  /** Undefined unless the entry is there and whole. It is valid until the next call. */
  function readEntry(path: string): Buffer | undefined {
    try {
      const entry = readThrough(scratch, path)
      const isWhole = entry.length >= KEY_AT && entry.readUInt32LE(0) === crc32(entry.subarray(CHECKSUM_END))
      return isWhole ? entry : undefined
    } catch {
      return undefined
    }
  }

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

  const read: Cache['read'] = (format, source, admit) => {
    const label = labelOf(format)
    const entry = readEntry(pathOf(label, source))
    if (!entry) return undefined
    const valueAt = entry.readUInt32LE(CHECKSUM_END)
    const encoding = ENCODINGS[entry[ENCODING_AT]]
    const key = entry.toString(encoding, KEY_AT, valueAt)
    if (!key.startsWith(label) || key.slice(label.length) !== source) return undefined
    admit?.(entry.length - valueAt)
    return entry.toString(encoding, valueAt)
  }

  function write(format: string, source: string, value: string): void {
    const label = labelOf(format)
    const path = pathOf(label, source)
    const draft = `${path}.${process.pid}_${process.hrtime.bigint()}`
    try {
      const wide = /[^\0-\xff]/
      const encodingIndex = wide.test(source) || wide.test(value) ? 1 : 0
      const encoding = ENCODINGS[encodingIndex]
      const valueAt = KEY_AT + label.length + Buffer.byteLength(source, encoding)
      const size = valueAt + Buffer.byteLength(value, encoding)
      if (size > SHARD_BYTES) return
      const entry = Buffer.alloc(size)
      entry.writeUInt32LE(valueAt, CHECKSUM_END)
      entry[ENCODING_AT] = encodingIndex
      entry.write(label, KEY_AT)
      entry.write(source, KEY_AT + label.length, encoding)
      entry.write(value, valueAt, encoding)
      entry.writeUInt32LE(crc32(entry.subarray(CHECKSUM_END)), 0)
      makeRoom(dirname(path), size)
      writeFileSync(draft, entry, { mode: 0o600, flag: 'wx' })
      renameSync(draft, path)
    } catch {
      remove(draft)
    }
  }

  return { read, write }
}

/** Undefined when the cache is off or cannot be used. */
export function openCache(setting: string): Cache | undefined {
  if (setting === 'off') return undefined
  const folder = join(setting, 'woven')
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 })
    // Entries are run as code, so nobody else may read, replace or add one.
    if (privacyFault(folder) === undefined) return cacheIn(folder)
    warn(
      `not using the cache in ${folder}: other users have access to it; set ${CACHE_VARIABLE} to a private folder`,
    )
  } catch {
    // A read-only home folder is common in containers, and costs only speed.
  }
  return undefined
}
