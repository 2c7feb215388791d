import { userInfo } from 'node:os'
import type { Duplex } from 'node:stream'
import { LineReader } from './lines.js'
import { type Client, type Frame, PROTOCOL_VERSION, type ProcessInfo, type Request } from './protocol.js'

/** About a million rows, and half of the longest string that V8 can hold. */
const LONGEST_LINE = 256 * 1024 * 1024
/** A native thread answers, so only a stopped or starved process stays silent this long. */
const SILENCE_MS = 5000
const STREAMED = new Set(['call', 'return', 'throw', 'end', 'dropped'])

export type FrameOf<Type extends Frame['type']> = Extract<Frame, { type: Type }>

interface Question {
  resolve(frame: Frame): void
  reject(error: Error): void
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
  /** Settles once requests can be made, and rejects if they never can. */
  readonly ready: Promise<void>
  readonly closed: Promise<void>

  readonly #stream: Duplex
  readonly #lines = new LineReader(LONGEST_LINE)
  readonly #questions: Question[] = []
  #silence: NodeJS.Timeout | undefined

  /** `via` is the command that carries the stream, for a process on another host. */
  constructor(
    stream: Duplex,
    readonly via?: string,
  ) {
    this.#stream = stream
    stream.on('data', (chunk: Buffer) => this.#read(chunk))
    // A reset is one more way for a process to end. Node would discard what it had read ahead during a pause.
    stream.on('error', () => {
      for (let chunk = stream.read(); chunk; chunk = stream.read()) this.#read(chunk)
    })
    this.closed = new Promise((resolve) => stream.once('close', resolve)).then(() => {
      clearTimeout(this.#silence)
      for (const { reject } of this.#questions.splice(0)) reject(this.#gone())
    })
    this.ready = this.#greet()
    this.ready.catch(() => {})
  }

  /** Rejects if the process refuses, ends or stays silent. */
  async ask<Type extends Frame['type']>(request: Request, answer: Type): Promise<FrameOf<Type>> {
    if (this.#stream.writable) this.#stream.write(`${request}\n`)
    return this.#expect(answer)
  }

  /** Reads nothing more until `backlog` settles. */
  async pauseFor(backlog: Promise<void>): Promise<void> {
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
    const { version, info } = await this.#expect('hello')
    if (version !== PROTOCOL_VERSION) {
      this.close(`it speaks version ${version} of the protocol, not ${PROTOCOL_VERSION}`)
      throw this.#gone()
    }
    if (info) await this.ask(`hello ${PROTOCOL_VERSION} ${JSON.stringify(thisClient())}`, 'ok')
  }

  async #expect<Type extends Frame['type']>(type: Type): Promise<FrameOf<Type>> {
    if (this.#stream.destroyed) throw this.#gone()
    const answer = new Promise<Frame>((resolve, reject) => this.#questions.push({ resolve, reject }))
    if (this.#questions.length === 1) this.#awaitAnswer()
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
    if (this.#questions.length === 0 || this.#stream.destroyed) return
    this.#silence = setTimeout(() => this.#stream.isPaused() || this.close('it did not answer'), SILENCE_MS)
  }

  #read(chunk: Buffer): void {
    try {
      for (const line of this.#lines.push(chunk)) {
        const frame: Frame = JSON.parse(line)
        if (frame.type === 'hello') ({ pid: this.pid, info: this.info } = frame)
        const isUnasked = STREAMED.has(frame.type) || 'last' in frame || this.#questions.length === 0
        if (isUnasked) this.onFrame(frame, line)
        else this.#questions.shift()?.resolve(frame)
      }
      this.#awaitAnswer()
    } catch (error) {
      this.close((error as Error).message)
    }
  }
}
