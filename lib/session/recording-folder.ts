/** The folder that a recording goes to, and which files in it are a recording's. */
import {
  closeSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readSync,
  rmdirSync,
  rmSync,
} from 'node:fs'
import { join, resolve } from 'node:path'
import { getSystemErrorMap } from 'node:util'

/** docs/recording-format.md lists the names. None can lead out of its folder. */
const NAME =
  /^([\w-]{0,64}-(\d{1,10})-[0-9a-z]{1,16})(?:(?:\.\d{1,10})?\.rtrace|(\.\d{1,10}\.(?:rtrace\.flight|live)|\.rtrace\.salvage))$/
const MAGIC = 0x43545289

export interface RecordingFile {
  name: string
  id: string
  pid: number
  /** A journal or an unsaved part, which only a death leaves behind. */
  isWorking: boolean
}

export function parseFileName(name: unknown): RecordingFile | undefined {
  const match = typeof name === 'string' ? NAME.exec(name) : null
  if (!match) return undefined
  return { name: match[0], id: match[1], pid: Number(match[2]), isWorking: match[3] !== undefined }
}

/** From text that ends with the JSON of an About. A process has a say in its id, which must not choose another folder. */
export function idIn(text: string): string {
  const { id } = JSON.parse(text.slice(text.indexOf('{')))
  if (typeof id !== 'string' || parseFileName(`${id}.rtrace`)?.id !== id)
    throw new Error('its recording has no usable id')
  return id
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => (entry.isFile() ? entry.name : []))
  } catch (error) {
    // Whoever removed the folder has removed the recording.
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return []
    throw error
  }
}

export const filesIn = (folder: string): RecordingFile[] =>
  namesIn(folder).flatMap((name) => parseFileName(name) ?? [])

export const sizeOf = (path: string): number => lstatSync(path, { throwIfNoEntry: false })?.size ?? 0

export function reasonOf(error: unknown): string {
  const { errno, message } = error as NodeJS.ErrnoException
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? message
}

/** For a file that was renamed, or saved by a collector: a reader would merge it with the new recording. */
function startsWithChunk(path: string): boolean {
  const head = Buffer.alloc(4)
  const fd = openSync(path, 'r')
  try {
    readSync(fd, head)
    return head.readUInt32LE() === MAGIC
  } finally {
    closeSync(fd)
  }
}

/** It is made if it is missing. The constructor throws unless it can be written to. */
export class RecordingFolder {
  readonly path: string
  /** The names of the files of recordings that were there already. */
  readonly earlier: ReadonlySet<string>

  readonly #isNew: boolean

  constructor(given: string) {
    const path = resolve(given)
    const isRecording = (name: string): boolean =>
      parseFileName(name) !== undefined || (name.endsWith('.rtrace') && startsWithChunk(join(path, name)))
    this.path = path
    try {
      this.#isNew = mkdirSync(path, { recursive: true, mode: 0o700 }) !== undefined
      // Permissions alone say nothing of a read-only or remote file system.
      rmdirSync(mkdtempSync(join(path, '.ringtrace-')))
      this.earlier = new Set(namesIn(path).filter(isRecording))
    } catch (cause) {
      const isFile = (cause as NodeJS.ErrnoException).code === 'EEXIST'
      throw new Error(`cannot record to "${given}": ${isFile ? 'it is not a folder' : reasonOf(cause)}`, {
        cause,
      })
    }
  }

  newFiles(): RecordingFile[] {
    return filesIn(this.path).filter(({ name }) => !this.earlier.has(name))
  }

  remove(names: Iterable<string>): void {
    for (const name of names) rmSync(join(this.path, name), { force: true })
  }

  /** For a recording that never began. */
  unmake(): void {
    try {
      if (this.#isNew) rmdirSync(this.path)
    } catch {
      // Something else has been put there.
    }
  }
}
