import type { Socket } from 'node:net'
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
  #poll?: NodeJS.Timeout
  #catalogued = false

  constructor(socket: Socket, onCatalogue: (catalogue: Catalogue) => void) {
    this.#socket = socket
    this.#onCatalogue = onCatalogue
    this.closed = new Promise((resolve) => socket.once('close', () => resolve()))
    const lines = new LineReader(LONGEST_LINE)
    ignoreWriteErrors(socket)
    socket.on('data', (chunk: Buffer) => {
      try {
        for (const line of lines.push(chunk)) this.#receive(JSON.parse(line), line.length)
      } catch (error) {
        this.#giveUp((error as Error).message)
      }
    })
    // A reset is one more way for a process to end; `complete` tells whether anything was lost.
    socket.on('error', () => {})
    socket.on('close', () => clearTimeout(this.#poll))
  }

  /** Takes a final reading and hangs up, which ends the trace in that process. */
  finish(): Promise<void> {
    clearTimeout(this.#poll)
    this.#socket.setTimeout(SILENCE_MS, () => this.#giveUp('it did not answer'))
    // In the order of an exiting process's last frames, so that it makes no difference which arrive.
    this.#ask('functions', 'read')
    return this.closed
  }

  #receive(frame: Frame, size: number): void {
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
      else this.#pollAfter(Math.min(Math.max(POLL_MS, size / POLLED_CHARACTERS_PER_MS), LONGEST_POLL_MS))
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
