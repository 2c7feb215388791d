/** The relay's private folders, in which processes record until the command fetches their files. */
import {
  chmodSync,
  chownSync,
  constants,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  rmdirSync,
  unlinkSync,
} from 'node:fs'
import { open } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { dirname, join, resolve } from 'node:path'
import type { Readable } from 'node:stream'
import { filesIn, parseFileName, reasonOf, sizeOf } from '../session/recording-folder.js'
import { diesRecording } from './death.js'
import { ownerOf } from './find.js'
import type { Listing } from './host.js'

/** A process that has just been cut off can add a file as the others are removed. */
const REMOVALS = 3

export class LentFolders {
  /** The pid that each was made for, and that process's user. */
  readonly #lent = new Map<string, { pid: number; owner: number | undefined }>()

  make(pid: number): string {
    const owner = ownerOf(pid)
    try {
      // The outer folder stays the relay's, so that another user cannot swap the inner one under root.
      const folder = join(mkdtempSync(join(resolve(tmpdir()), 'ringtrace-recording-')), 'files')
      this.#lent.set(folder, { pid, owner })
      mkdirSync(folder, 0o700)
      if (owner !== undefined && owner !== process.geteuid?.()) {
        chmodSync(dirname(folder), 0o711)
        chownSync(folder, owner, -1)
      }
      return folder
    } catch (error) {
      throw new Error(
        `cannot make a folder to record to in ${tmpdir()}: ${reasonOf(error)}; set TMPDIR there, or use --stream`,
      )
    }
  }

  async list(folder: string, recording: string, mayBeDead: boolean): Promise<Listing> {
    const { pid } = this.#loan(folder)
    const died = mayBeDead && (await diesRecording(folder, pid, recording))
    return { died, files: filesIn(folder).map(({ name }) => ({ name, bytes: sizeOf(join(folder, name)) })) }
  }

  /** Only a plain file of the process's own user, whatever that user has put in its place. */
  async read(folder: string, name: string): Promise<Readable> {
    const { owner } = this.#loan(folder)
    if (!parseFileName(name)) throw new Error('expected the name of a file of a recording')
    const file = await open(
      join(folder, name),
      constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK,
    )
    const stats = await file.stat()
    if (stats.isFile() && stats.uid === (owner ?? stats.uid)) return file.createReadStream()
    await file.close()
    throw new Error(`${name} is not a file that the process wrote`)
  }

  /** With `keep`, the folder is left for the operator. */
  release(folder: string, keep: boolean): void {
    this.#loan(folder)
    this.#lent.delete(folder)
    for (let left = keep ? 0 : REMOVALS; left > 0; left--) {
      try {
        // Never recursively: what is inside may be another user's to rearrange.
        for (const name of readdirSync(folder)) unlinkSync(join(folder, name))
        rmdirSync(folder)
        rmdirSync(dirname(folder))
        return
      } catch {
        // What cannot be removed is private, and in the temporary folder.
      }
    }
  }

  close(): void {
    for (const folder of this.#lent.keys()) this.release(folder, false)
  }

  #loan(folder: string) {
    const loan = this.#lent.get(folder)
    if (!loan) throw new Error('expected a folder that this relay made')
    return loan
  }
}
