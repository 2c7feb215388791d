/** The folder of `--log-dir`: a summary, and each thread's spawns, sends, receives and exits. */
import { accessSync, appendFileSync, constants, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { StreamSink } from '../control/link.js'
import type { StreamEvent, StreamNotice } from '../session/events.js'
import { CausalOrder } from '../views/causal-order.js'
import { jsonLine } from '../views/text/json.js'

const OURS = /^(summary\.(json|txt)|thread-\d+-\d+\.jsonl)$/
/** Both are in characters. */
const MOST_WAITING = 2 ** 18
const MOST_LOGGED = 2 ** 28

export interface Logged {
  files: string[]
  events: number
  dropped: number
}

const nameOf = (pid: number, thread: number): string => `thread-${pid}-${thread}.jsonl`

export class Logs implements StreamSink {
  readonly #order = new CausalOrder((item, line) => this.#add(item, line))
  readonly #waiting = new Map<string, string>()
  readonly #files = new Set<string>()
  #waitingSize = 0
  #loggedSize = 0
  #events = 0
  #dropped = 0
  #failure: unknown

  /** Throws unless the folder can be written, and holds no earlier log or may lose it. */
  constructor(
    readonly folder: string,
    overwrite: boolean,
  ) {
    mkdirSync(folder, { recursive: true })
    accessSync(folder, constants.W_OK)
    const earlier = readdirSync(folder).filter((name) => OURS.test(name))
    if (earlier.length > 0 && !overwrite)
      throw new Error('it holds an earlier log; --overwrite replaces that')
    for (const name of earlier) rmSync(join(folder, name))
  }

  take(item: StreamEvent | StreamNotice, line: string): void {
    this.#order.take(item, line)
  }

  /** Writes are synchronous, so there is none. */
  backlog(): undefined {}

  /** Each of `pids` gets a log for its main thread, even an empty one. */
  finish(pids: number[]): Logged {
    this.#order.flush()
    for (const pid of pids) this.#queue(nameOf(pid, 0), '')
    this.#flush()
    if (this.#failure) throw this.#failure
    return { files: [...this.#files].sort(), events: this.#events, dropped: this.#dropped }
  }

  writeSummary(json: string, text: string): void {
    writeFileSync(join(this.folder, 'summary.json'), json)
    writeFileSync(join(this.folder, 'summary.txt'), text)
  }

  #add(item: StreamEvent | StreamNotice, line: string): void {
    if (item.type === 'end') return
    if (item.type === 'dropped' || this.#loggedSize >= MOST_LOGGED) {
      this.#dropped += item.type === 'dropped' ? item.events : 1
      return
    }
    this.#events++
    this.#queue(nameOf(item.pid, item.thread), jsonLine(line))
    if (this.#waitingSize >= MOST_WAITING) this.#flush()
  }

  #queue(name: string, text: string): void {
    this.#files.add(name)
    this.#waiting.set(name, (this.#waiting.get(name) ?? '') + text)
    this.#waitingSize += text.length
    this.#loggedSize += text.length
  }

  #flush(): void {
    try {
      for (const [name, text] of this.#waiting) appendFileSync(join(this.folder, name), text)
    } catch (error) {
      // Thrown from a socket's listener, it would leave the run behind.
      this.#failure ??= error
    }
    this.#waiting.clear()
    this.#waitingSize = 0
  }
}
