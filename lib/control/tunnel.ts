/**
 * Carries the links to many processes over one pair of streams, between a command and `ringtrace relay`.
 * Each message is a line of JSON. Each channel has its own window, so a stalled one holds up no other.
 */
import { Duplex } from 'node:stream'

/** The relay's first line, before its version. Whatever comes earlier is the noise of a login. */
export const GREETING = 'ringtrace relay, version '
export const TUNNEL_VERSION = 1
export const LONGEST_MESSAGE = 1024 * 1024
/** The command pings, so that a relay cut off without a word still ends its traces. */
export const PING_MS = 10_000

const PIECE_BYTES = 64 * 1024
/** A channel stops sending once this many of its bytes are yet to be taken. */
const WINDOW_BYTES = 256 * 1024

/** The `id` of a `dial` or a `read` names its channel too. */
export type Question =
  | { type: 'pids' }
  | { type: 'dial'; pid: number }
  | { type: 'attach'; pid: number; inject: boolean }
  /** These four are the methods of a RemoteDisk. */
  | { type: 'folder'; pid: number }
  | { type: 'list'; folder: string; recording: string; mayBeDead: boolean }
  | { type: 'read'; folder: string; name: string }
  | { type: 'release'; folder: string; keep: boolean }

type ChannelMessage =
  | { type: 'data'; id: number; base64: string }
  | { type: 'taken'; id: number; bytes: number }
  | { type: 'end'; id: number }

export type Message =
  | (Question & { id: number })
  | { type: 'answer'; id: number; value?: unknown; error?: string }
  | { type: 'ping' }
  | ChannelMessage

type Send = (message: Message) => void

class Channel extends Duplex {
  readonly #id: number
  readonly #send: Send
  #sent = 0
  #owed = 0
  #sendMore?: () => void

  constructor(id: number, send: Send) {
    super({ allowHalfOpen: false })
    this.#id = id
    this.#send = send
  }

  receive(message: ChannelMessage): void {
    if (message.type === 'data') {
      const bytes = Buffer.from(message.base64, 'base64')
      this.#owed += bytes.length
      if (this.#owed > WINDOW_BYTES + PIECE_BYTES) throw new RangeError('it sent more than was asked for')
      if (this.push(bytes)) this._read()
      return
    }
    // After an end nothing will be taken, and a write that waited for that would keep the channel open.
    this.#sent = message.type === 'taken' ? this.#sent - message.bytes : Number.NEGATIVE_INFINITY
    if (message.type === 'end') this.push(null)
    const sendMore = this.#sendMore
    this.#sendMore = undefined
    sendMore?.()
  }

  override _read(): void {
    if (this.#owed > 0) this.#send({ type: 'taken', id: this.#id, bytes: this.#owed })
    this.#owed = 0
  }

  override _write(chunk: Buffer, encoding: BufferEncoding, done: () => void): void {
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
      if (this.#sent >= WINDOW_BYTES) {
        this.#sendMore = () => Channel.prototype._write.call(this, chunk.subarray(at), encoding, done)
        return
      }
      const piece = chunk.subarray(at, at + PIECE_BYTES)
      this.#sent += piece.length
      this.#send({ type: 'data', id: this.#id, base64: piece.toString('base64') })
    }
    done()
  }

  override _final(done: () => void): void {
    this.#send({ type: 'end', id: this.#id })
    done()
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    if (!this.writableFinished) this.#send({ type: 'end', id: this.#id })
    done(error)
  }
}

/** Either end. */
export class Tunnel {
  readonly #channels = new Map<number, Channel>()

  constructor(private readonly write: (line: string) => void) {}

  send(message: Message): void {
    this.write(`${JSON.stringify(message)}\n`)
  }

  open(id: number): Duplex {
    const channel = new Channel(id, (message) => this.send(message))
    this.#channels.set(id, channel)
    return channel.on('error', () => {}).on('close', () => this.#channels.delete(id))
  }

  /** Gives back a message that is not for a channel. It throws on a malformed line. */
  receive(line: string): Exclude<Message, ChannelMessage> | undefined {
    const message: Message = JSON.parse(line)
    if (message.type !== 'data' && message.type !== 'taken' && message.type !== 'end') return message
    this.#channels.get(message.id)?.receive(message)
    return undefined
  }

  close(error?: Error): void {
    for (const channel of this.#channels.values()) channel.destroy(error)
  }
}
