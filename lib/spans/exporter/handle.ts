/** The program's side of the exporter: one thread that reads the ring's spans, and encodes and sends them. */
import { join } from 'node:path'
import timers from 'node:timers'
import threads from 'node:worker_threads'
import { causeOf, warn } from '../../warn.js'
import { outsideAnySpan } from '../current.js'
import type { Destination } from '../destinations.js'
import { ring } from '../ring.js'
import type { Settings } from '../settings.js'
import { type Board, LAST_MS, newBoard, Word } from './board.js'

// Taken now, before a test framework can fake them.
const { setTimeout } = timers

const FLUSH_MS = 15_000
const FLUSH_STEP_MS = 2
/** On a busy machine, a short script can end long before the thread has started. */
const START_MS = 10_000

/** Who the spans of one route are from, and where they go. */
export interface Manifest extends Pick<Settings, 'service' | 'labels'> {
  destinations: Destination[]
}

export interface Link {
  session: number
  board: Board
}

export interface Birth extends Link {
  /** Only the main thread's exporter is waited for at a fatal signal. */
  heedsSignals: boolean
}

class Exporter {
  #named = 0
  #hasFailed = false

  /** Without a worker, it is an ancestor thread's. */
  constructor(
    readonly link: Link,
    private readonly worker?: threads.Worker,
  ) {
    worker?.on('error', (error) => {
      this.#hasFailed = true
      warn(`spans are no longer sent: ${causeOf(error)}`)
    })
  }

  /** The text by which spans name this manifest. */
  name(manifest: Manifest): string {
    if (this.worker === undefined) return JSON.stringify(manifest)
    const text = this.#named++ === 0 ? '' : String(this.#named)
    this.worker.postMessage([text, manifest])
    return text
  }

  async flush(): Promise<boolean> {
    const asked = this.#ask()
    for (const end = performance.now() + FLUSH_MS; !this.#isDone(asked); ) {
      if (this.#hasFailed || performance.now() > end) return false
      await new Promise((resolve) => setTimeout(resolve, FLUSH_STEP_MS))
    }
    return true
  }

  /** As its own thread exits, which takes the worker with it. */
  finish(): void {
    if (this.worker === undefined || this.#hasFailed) return
    const { words } = this.link.board
    Atomics.store(words, Word.IS_LAST, 1)
    const asked = this.#ask()
    Atomics.wait(words, Word.IS_RUNNING, 0, START_MS)
    // The exporter gives up by itself, and has to say so.
    for (const end = performance.now() + 2 * LAST_MS; !this.#isDone(asked) && performance.now() < end; )
      Atomics.wait(words, Word.DONE, Atomics.load(words, Word.DONE), FLUSH_STEP_MS)
    if (!this.#isDone(asked))
      warn('spans: the last ones may be lost, since the exporter was too slow for the exit')
  }

  #ask(): number {
    const { words } = this.link.board
    const asked = Atomics.add(words, Word.ASKED, 1) + 1
    Atomics.notify(words, Word.ASKED)
    return asked
  }

  #isDone(asked: number): boolean {
    return Atomics.load(this.link.board.words, Word.DONE) - asked >= 0
  }
}

export let exporter: Exporter | undefined

export function joinExporter(link: Link): void {
  exporter = new Exporter(link)
}

function hire(birth: Birth): threads.Worker {
  // With none of the program's flags, preloads or streams. The variable keeps the loader's hooks off it too.
  const options = {
    workerData: birth,
    execArgv: [],
    env: { RINGTRACE_UNTRACED: '1' },
    stdout: true,
    stderr: true,
  }
  return new threads.Worker(join(__dirname, 'main.js'), { ...options, name: 'ringtrace exporter' })
}

/** After the ring is open. Undefined, with a warning, if no thread can be started. */
export function startExporter(): Exporter | undefined {
  if (exporter !== undefined) return exporter
  const link = { session: ring.session, board: newBoard() }
  try {
    const worker = outsideAnySpan(() => hire({ ...link, heedsSignals: threads.isMainThread }))
    exporter = new Exporter(link, worker)
    worker.unref()
  } catch (error) {
    warn(`spans are not sent: ${causeOf(error)}`)
    return undefined
  }
  if (threads.isMainThread) {
    const signals: typeof import('../../probe/fatal-signals.js') = require('../../probe/fatal-signals.js')
    signals.awaitExporterAtFatalSignals()
  }
  return exporter
}
