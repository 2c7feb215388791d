/** Which files a list of paths stands for. */
import { readdirSync, realpathSync, statSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { attempt, isGone, isSystemError, RecordingError } from './recording-error.js'

export interface RecordingFile {
  path: string
  /** `salvage` is what `consolidate` has yet to append to the last part. */
  role: 'chunks' | 'flight' | 'journal' | 'salvage'
  /** What its name starts with: the id of its process, unless it has been renamed. */
  stem: string
  part: number
  /** The user named it, and not only its folder. */
  isNamed?: true
}

export const FLIGHT_SUFFIX = '.flight'
export const SALVAGE_SUFFIX = '.rtrace.salvage'

const NAMES: Array<[RecordingFile['role'], RegExp]> = [
  ['chunks', /^(.*?)(?:\.(\d+))?\.rtrace$/s],
  ['flight', /^(.+)\.(\d+)\.rtrace\.flight$/s],
  ['journal', /^(.+)\.\d+\.live$/s],
  ['salvage', /^(.+)\.rtrace\.salvage$/s],
]

function classify(path: string): RecordingFile | undefined {
  for (const [role, pattern] of NAMES) {
    const match = pattern.exec(basename(path))
    if (match) return { path, role, stem: match[1], part: Number(match[2] ?? 0) }
  }
  return undefined
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile()
  } catch (error) {
    if (isGone(error) || (isSystemError(error) && error.code === 'ELOOP')) return false
    throw error
  }
}

/** The regular files in it that are ours by name. */
export function filesIn(folder: string): RecordingFile[] {
  return attempt(`read ${folder}`, () => readdirSync(folder))
    .sort()
    .flatMap((name) => classify(join(folder, name)) ?? [])
    .filter(({ path }) => attempt(`read ${path}`, () => isFile(path)))
}

/** What a death left beside the file. It follows on from the last part, so an earlier part reads alone. */
function remainsBeside(file: RecordingFile, listings: Map<string, RecordingFile[]>): RecordingFile[] {
  const folder = dirname(file.path)
  try {
    if (!listings.has(folder)) listings.set(folder, filesIn(folder))
  } catch (error) {
    // A file can be readable in a folder that is not.
    if (!(error instanceof RecordingError)) throw error
  }
  const kin = listings.get(folder)?.filter(({ stem }) => stem === file.stem) ?? []
  // A journal cannot be read without knowing which chunks were written.
  if (file.role === 'journal') return kin
  const hasLater = kin.some(({ role, part }) => (role === 'chunks' || role === file.role) && part > file.part)
  return hasLater ? [] : kin.filter(({ role }) => role !== 'chunks')
}

function filesAt(path: string, listings: Map<string, RecordingFile[]>): RecordingFile[] {
  const stats = attempt(`read ${path}`, () => statSync(path))
  if (stats.isDirectory()) {
    const files = filesIn(path)
    if (files.length === 0) throw new RecordingError(`${path} holds no recording: it has no .rtrace file`)
    return files
  }
  if (!stats.isFile()) {
    throw new RecordingError(`${path} is not a file or a folder; save what it gives to a file, and read that`)
  }
  const file = classify(path)
  if (!file) return [{ path, role: 'chunks', stem: basename(path), part: 0, isNamed: true }]
  return [{ ...file, isNamed: true }, ...remainsBeside(file, listings)]
}

/** Each file once, however many ways lead to it. */
export function findFiles(paths: string[]): RecordingFile[] {
  if (paths.length === 0) throw new RecordingError('no recording was named')
  const listings = new Map<string, RecordingFile[]>()
  const found = new Map<string, RecordingFile>()
  for (const file of paths.flatMap((path) => filesAt(path, listings))) {
    const real = realPath(file.path)
    if (!found.has(real)) found.set(real, file)
  }
  return [...found.values()]
}

function realPath(path: string): string {
  try {
    return realpathSync.native(path)
  } catch {
    // Reading it will say what is wrong.
    return path
  }
}
