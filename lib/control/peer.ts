import { userInfo } from 'node:os'
import type { Duplex } from 'node:stream'
import type { Connection, RemoteDisk } from './host.js'
import { readToTheEnd } from './last-frames.js'
import { LineReader, type TakeBytes } from './lines.js'
import { type Client, type Frame, PROTOCOL_VERSION, type ProcessInfo, type Request } from './protocol.js'

/** About a million rows, and half of the longest string that V8 can hold. */
const LONGEST_LINE = 256 * 1024 * 1024
/** A native thread answers, so only a stopped or starved process stays silent this long. */
const SILENCE_MS = 5000
export const STREAMED = new Set([
  'call',
  'return',
  'throw',
  'send',
  'receive',
  'spawn',
  'mark',
  'measure',
  'report',
  'span',
  'exit',
  'end',
  'dropped',
])

export type FrameOf<Type extends Frame['type']> = Extract<Frame, { type: Type }>

interface Question {
  resolve(frame: Frame): void
  reject(error: Error): void
  isPatient: boolean
}

function thisClient(): Client {
  const command = ['ringtrace', ...process.argv.slice(2)].join(' ').slice(0, 500)
  try {
    return { user: userInfo().username, pid: process.pid, command }
  } catch {
    // A container's user often has no name.
    return { user: String(process.getuid?.()), pid: process.pid, command }
  }
}

/** The command's end of the link to one traced process, over any byte stream. */
export class Peer {
  pid = 0
  /** Absent for a process that the command launched. */
  info: ProcessInfo | undefined
  /** Why this end gave up on the process. */
  fault: string | undefined
  /** Takes the frames that answer no request. `line` is the frame as it came. */
  onFrame: (frame: Frame, line: string) => void = () => {}
  /** Is offered each line before it is parsed. */
  onBytes: TakeBytes | undefined
  /** Runs as the process becomes ready, before any later frame is taken. */
  onReady = (): void => {}
  /** Settles once requests can be made, and rejects if they never can. */
  readonly ready: Promise<void>
  readonly closed: Promise<void>
  /** For a process on another host. */
  readonly disk: RemoteDisk | undefined

  readonly #stream: Duplex
  readonly #lines = new LineReader(LONGEST_LINE)
  readonly #questions: Question[] = []
  #silence: NodeJS.Timeout | undefined
  #isGreeted = false

  /** `via` is the command that carries the stream, for a process on another host. */
  constructor(
    stream: Connection,
    readonly via?: string,
  ) {
    this.#stream = stream
    this.disk = stream.disk
    readToTheEnd(stream, (chunk) => this.#read(chunk))
    // On a socket, an error is only the process's end.
    if (via !== undefined) stream.on('error', ({ message }) => this.close(message))
    this.closed = new Promise((resolve) => stream.once('close', resolve)).then(() => {
      clearTimeout(this.#silence)
      for (const { reject } of this.#questions.splice(0)) reject(this.#gone())
    })
    this.ready = this.#greet()
    this.ready.catch(() => {})
  }

  /** For messages. Pids repeat across hosts. */
  get label(): string {
    return `process ${this.pid}${this.via === undefined ? '' : ` via ${this.via}`}`
  }

  get isOpen(): boolean {
    return !this.#stream.destroyed
  }

  /** Rejects if the process refuses or ends; or stays silent, unless the question is patient. */
  async ask<Type extends Frame['type']>(
    request: Request,
    answer: Type,
    isPatient = false,
  ): Promise<FrameOf<Type>> {
    if (this.#stream.writable) this.#stream.write(`${request}\n`)
    return this.#expect(answer, isPatient)
  }

  /** Reads nothing more until `backlog` settles. */
  async pauseFor(backlog: Promise<void>): Promise<void> {
    if (this.#stream.isPaused()) return
    this.#stream.pause()
    await backlog
    this.#stream.resume()
    this.#awaitAnswer()
  }

  /** It ends the connection's trace session too. */
  close(fault?: string): void {
    this.fault ??= fault
    this.#stream.destroy()
  }

  async #greet(): Promise<void> {
    const { info } = await this.#expect('hello', false)
    if (!info) return
    await this.ask(`hello ${PROTOCOL_VERSION} ${JSON.stringify(thisClient())}`, 'ok')
    this.onReady()
  }

  async #expect<Type extends Frame['type']>(type: Type, isPatient: boolean): Promise<FrameOf<Type>> {
    if (this.#stream.destroyed) throw this.#gone()
    const answer = new Promise<Frame>((resolve, reject) =>
      this.#questions.push({ resolve, reject, isPatient }),
    )
    if (!this.#silence) this.#awaitAnswer()
    const frame = await answer
    if (frame.type === type) return frame as FrameOf<Type>
    this.close(frame.type === 'error' ? frame.message : `it sent ${frame.type} in place of ${type}`)
    throw this.#gone()
  }

  #gone(): Error {
    return new Error(this.fault ?? 'it has ended')
  }

  #awaitAnswer(): void {
    clearTimeout(this.#silence)
    this.#silence = undefined
    if (this.#questions.every(({ isPatient }) => isPatient) || this.#stream.destroyed) return
    const giveUp = (): void => {
      if (this.#silence === silence && !this.#stream.isPaused()) this.close('it did not answer')
    }
    // After a look at the stream, since it may be this process that was stopped or busy.
    const silence = setTimeout(() => setImmediate(giveUp), SILENCE_MS)
    this.#silence = silence
  }

  #read(chunk: Buffer): void {
    try {
      for (const line of this.#lines.push(chunk, this.onBytes)) this.#receive(JSON.parse(line), line)
      this.#awaitAnswer()
    } catch (error) {
      this.close((error as Error).message)
    }
  }

  #receive(frame: Frame, line: string): void {
    const isHello = frame.type === 'hello' && !this.#isGreeted
    if (isHello) {
      this.#isGreeted = true
      this.pid = frame.pid
      this.info = frame.info
      if (frame.version !== PROTOCOL_VERSION) {
        throw new Error(`it speaks version ${frame.version} of the protocol, not ${PROTOCOL_VERSION}`)
      }
    }
    const isUnasked =
      STREAMED.has(frame.type) || frame.type === 'chunk' || 'last' in frame || this.#questions.length === 0
    if (isUnasked) this.onFrame(frame, line)
    else this.#questions.shift()?.resolve(frame)
    if (isHello && !this.info) this.onReady()
  }
}
