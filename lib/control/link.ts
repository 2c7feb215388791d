import type { StreamEvent, StreamNotice } from '../session/events.js'
import type { Catalogue, Snapshot } from '../session/snapshot.js'
import type { TakeBytes } from './lines.js'
import { type Peer, STREAMED } from './peer.js'
import type { Frame } from './protocol.js'

const POLL_MS = 1000
/** Larger snapshots are asked for less often, since making them costs the traced process too. */
const POLL_MS_PER_ROW = 0.3
const LONGEST_POLL_MS = 30_000

/** Takes what processes send unasked. */
export interface StreamSink {
  /** `line` is the frame as it came, without its end. */
  take(frame: StreamEvent | StreamNotice, line: string, via?: string): void
  /** Is offered each line first. One that it takes is never parsed. Those from other hosts are not offered. */
  takeBytes?: TakeBytes
  /** While it is behind, a promise for when it has caught up. Nothing more is read until then. */
  backlog(): Promise<void> | undefined
}

/** One process's part in a trace. It keeps that process's latest snapshot. */
export class Link {
  snapshot?: Snapshot
  /** The snapshot is the last word: the process sent it as it ended, or in answer to `finish`. */
  complete = false
  /** The process ended, or was lost, before `finish` had its answer. */
  gone = true
  /** Runs after each periodic reading. */
  onPoll = async (): Promise<void> => {}
  /** Its recording is ended before the final reading, which then tells how that went. */
  isRecorded = false
  /** Takes each chunk of a streamed recording, in base64. */
  onChunk = (_data: string): void => {}
  readonly closed: Promise<void>

  readonly #onCatalogue: (catalogue: Catalogue) => void
  readonly #sink?: StreamSink
  #finishing = false
  #poll?: NodeJS.Timeout

  constructor(
    readonly peer: Peer,
    onCatalogue: (catalogue: Catalogue) => void,
    sink?: StreamSink,
  ) {
    this.#sink = sink
    this.#onCatalogue = onCatalogue
    this.closed = peer.closed.then(() => clearTimeout(this.#poll))
    peer.onFrame = (frame, line) => this.#receive(frame, line)
    if (sink?.takeBytes && peer.via === undefined) peer.onBytes = this.#offer
    this.#pollAfter(POLL_MS)
  }

  /** Takes a final reading and hangs up, which ends the trace in that process. */
  finish(): Promise<void> {
    clearTimeout(this.#poll)
    // Whatever goes wrong closes the peer, and `complete` tells whether anything was lost.
    if (!this.#finishing) this.readLast().catch(() => {})
    this.#finishing = true
    return this.closed
  }

  async readCatalogue(): Promise<void> {
    this.#onCatalogue((await this.peer.ask('functions', 'catalogue')).modules)
  }

  protected async readLast(): Promise<void> {
    if (this.isRecorded) await this.peer.ask('record-end', 'ok')
    const [, { snapshot }] = await Promise.all([this.readCatalogue(), this.peer.ask('read', 'snapshot')])
    this.gone = false
    this.keep(snapshot, true)
  }

  protected keep(snapshot: Snapshot, isLast: boolean): void {
    if (this.complete) return
    this.snapshot = snapshot
    this.complete = isLast
    if (isLast) this.peer.close()
  }

  #receive(frame: Frame, line: string): void {
    if (frame.type === 'catalogue') {
      this.#onCatalogue(frame.modules)
    } else if (frame.type === 'snapshot') {
      this.keep(frame.snapshot, frame.last ?? false)
    } else if (frame.type === 'chunk') {
      this.onChunk(frame.data)
    } else if (STREAMED.has(frame.type)) {
      this.#sink?.take(frame as StreamEvent | StreamNotice, line, this.peer.via)
      this.#heedBacklog()
    }
  }

  readonly #offer: TakeBytes = (bytes, start, end) => {
    if (!this.#sink?.takeBytes?.(bytes, start, end)) return false
    this.#heedBacklog()
    return true
  }

  #heedBacklog(): void {
    const backlog = this.#sink?.backlog()
    if (backlog) void this.peer.pauseFor(backlog)
  }

  #pollAfter(ms: number): void {
    const poll = async (): Promise<void> => {
      // Patiently: a process that is stopped for a while stays in the trace.
      const { snapshot } = await this.peer.ask('read', 'snapshot', true)
      this.keep(snapshot, false)
      if (this.#finishing || this.complete) return
      await this.onPoll()
      this.#pollAfter(Math.min(Math.max(POLL_MS, snapshot.rows.length * POLL_MS_PER_ROW), LONGEST_POLL_MS))
    }
    this.#poll = setTimeout(() => poll().catch(() => {}), ms).unref()
  }
}
