import type { Socket } from 'node:net'
import type { CallEvent, StreamNotice } from '../session/events.js'
import type { Catalogue, Snapshot } from '../session/snapshot.js'
import { LineReader } from './lines.js'
import { type Frame, PROTOCOL_VERSION, type Request } from './protocol.js'

/** About a million rows, and half of the longest string that V8 can hold. */
const LONGEST_LINE = 256 * 1024 * 1024
const POLL_MS = 1000
/** Larger snapshots are asked for less often, since making them costs the traced process too. */
const POLLED_CHARACTERS_PER_MS = 1000
const LONGEST_POLL_MS = 30_000
/** A native thread answers, so only a stopped or starved process stays silent this long. */
const SILENCE_MS = 5000

/** Takes what processes send unasked. */
export interface StreamSink {
  /** `line` is the frame as it came, without its end. */
  take(frame: CallEvent | StreamNotice, line: string): void
  /** While it is behind, a promise for when it has caught up. Nothing more is read until then. */
  backlog(): Promise<void> | undefined
}

const STREAMED = new Set(['call', 'return', 'throw', 'end', 'dropped'])

/**
 * A request can cross the process's exit. Node would destroy the socket on that EPIPE, and with it
 * the last frames, which are still waiting to be read.
 */
function ignoreWriteErrors(socket: Socket): void {
  const write = socket._write.bind(socket)
  socket._write = (chunk, encoding, done) => write(chunk, encoding, () => done())
}

/** The command's end of the connection to one traced process. It keeps that process's latest snapshot. */
export class Link {
  pid?: number
  snapshot?: Snapshot
  /** The snapshot is the last word: the process sent it as it ended, or in answer to `finish`. */
  complete = false
  /** Why this end gave up on the process. */
  fault?: string
  readonly closed: Promise<void>

  readonly #socket: Socket
  readonly #onCatalogue: (catalogue: Catalogue) => void
  readonly #sink?: StreamSink
  readonly #lines = new LineReader(LONGEST_LINE)
  #finishing = false
  #poll?: NodeJS.Timeout
  #catalogued = false

  constructor(socket: Socket, onCatalogue: (catalogue: Catalogue) => void, sink?: StreamSink) {
    this.#socket = socket
    this.#sink = sink
    this.#onCatalogue = onCatalogue
    this.closed = new Promise((resolve) => socket.once('close', () => resolve()))
    ignoreWriteErrors(socket)
    socket.on('data', (chunk: Buffer) => {
      this.#read(chunk)
      const backlog = sink?.backlog()
      if (backlog) this.#pauseFor(backlog)
    })
    // A reset is one more way for a process to end; `complete` tells whether anything was lost.
    socket.on('error', () => {
      // Node would discard what it had read ahead during a pause.
      for (let chunk = socket.read(); chunk; chunk = socket.read()) this.#read(chunk)
    })
    socket.on('timeout', () => {
      if (!socket.isPaused()) this.#giveUp('it did not answer')
    })
    socket.on('close', () => clearTimeout(this.#poll))
  }

  /** Takes a final reading and hangs up, which ends the trace in that process. */
  finish(): Promise<void> {
    clearTimeout(this.#poll)
    this.#finishing = true
    this.#socket.setTimeout(SILENCE_MS)
    // In the order of an exiting process's last frames, so that it makes no difference which arrive.
    this.#ask('functions', 'read')
    return this.closed
  }

  #read(chunk: Buffer): void {
    try {
      for (const line of this.#lines.push(chunk)) this.#receive(JSON.parse(line), line)
    } catch (error) {
      this.#giveUp((error as Error).message)
    }
  }

  async #pauseFor(backlog: Promise<void>): Promise<void> {
    this.#socket.pause()
    await backlog
    // The silence was this end's own.
    if (this.#finishing) this.#socket.setTimeout(SILENCE_MS)
    this.#socket.resume()
  }

  #receive(frame: Frame, line: string): void {
    if (frame.type === 'hello') {
      this.pid = frame.pid
      if (frame.version !== PROTOCOL_VERSION) {
        throw new Error(`it speaks version ${frame.version} of the protocol, not ${PROTOCOL_VERSION}`)
      }
      this.#pollAfter(POLL_MS)
    } else if (frame.type === 'catalogue') {
      this.#catalogued = true
      this.#onCatalogue(frame.modules)
    } else if (frame.type === 'snapshot') {
      this.snapshot = frame.snapshot
      this.complete = frame.last ?? this.#catalogued
      if (this.complete) this.#socket.destroy()
      else
        this.#pollAfter(Math.min(Math.max(POLL_MS, line.length / POLLED_CHARACTERS_PER_MS), LONGEST_POLL_MS))
    } else if (STREAMED.has(frame.type)) {
      this.#sink?.take(frame as CallEvent | StreamNotice, line)
    }
  }

  #pollAfter(ms: number): void {
    clearTimeout(this.#poll)
    this.#poll = setTimeout(() => this.#ask('read'), ms)
  }

  #ask(...requests: Request[]): void {
    if (this.#socket.writable) this.#socket.write(`${requests.join('\n')}\n`)
  }

  #giveUp(reason: string): void {
    this.fault = reason
    this.#socket.destroy()
  }
}
