import { randomUUID } from 'node:crypto'
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { dirname, isAbsolute, join } from 'node:path'
import { printable } from '../../printable.js'

export const MOST_LINES = 1000
const LONGEST_LINE = 8192

function historyFile(): string {
  const state = process.env.XDG_STATE_HOME ?? ''
  // The XDG specification has a relative path ignored.
  return join(isAbsolute(state) ? state : join(homedir(), '.local', 'state'), 'ringtrace', 'history')
}

/** The lines typed at any shell of this user. Guards can hold customers' data, so nobody else may read it. */
export class History {
  #failed = false

  constructor(private readonly warn: (message: string) => void) {}

  /** Oldest first. */
  read(): string[] {
    try {
      const lines = readFileSync(historyFile(), 'utf8').split('\n')
      return lines
        .filter((line) => line !== '')
        .slice(-MOST_LINES)
        .map(printable)
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') this.#fail(error as Error)
      return []
    }
  }

  /** At once, so that a shell that is killed loses nothing; and to the file as it is now, which others add to. */
  add(line: string): void {
    const lines = this.read()
    if (this.#failed || line.trim() === '' || line.length > LONGEST_LINE || line === lines.at(-1)) return
    try {
      const file = historyFile()
      const draft = `${file}.${randomUUID()}`
      mkdirSync(dirname(file), { recursive: true, mode: 0o700 })
      try {
        writeFileSync(draft, `${[...lines, line].slice(-MOST_LINES).join('\n')}\n`, {
          mode: 0o600,
          flag: 'wx',
        })
        renameSync(draft, file)
      } finally {
        rmSync(draft, { force: true })
      }
    } catch (error) {
      this.#fail(error as Error)
    }
  }

  #fail({ message }: Error): void {
    if (!this.#failed) this.warn(`history is not being saved: ${message}`)
    this.#failed = true
  }
}
