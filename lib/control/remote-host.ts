import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process'
import type { Duplex } from 'node:stream'
import type { Connection, Host, Listing, RemoteDisk } from './host.js'
import { LineReader } from './lines.js'
import { START_RELAY } from './relay-paths.js'
import { GREETING, LONGEST_MESSAGE, PING_MS, type Question, TUNNEL_VERSION, Tunnel } from './tunnel.js'

/** The characters kept of what the command says besides the protocol. */
const MOST_SAID = 2000
/** After the command's exit. Something that it left behind, such as ssh's master, can hold its streams open. */
const LAST_WORDS_MS = 500

/** Ctrl-C reaches the whole job, but the command must live to carry the final figures. */
function shellText(via: string): string {
  return `${process.platform === 'win32' ? '' : "trap '' INT; "}${via.trim()} sh`
}

/** A host that the user's own command reaches, such as `ssh host`. */
export class RemoteHost implements Host {
  readonly lost: Promise<Error>
  /** The end of the command's errors and banners. */
  said = ''

  readonly #child: ChildProcessWithoutNullStreams
  readonly #tunnel = new Tunnel((line) => this.#child.stdin.write(line))
  readonly #lines = new LineReader(LONGEST_MESSAGE)
  readonly #questions = new Map<number, (answer: { value?: unknown; error?: string }) => void>()
  readonly #greeted: Promise<void>
  #onGreeted = (): void => {}
  #onLost = (_error: Error): void => {}
  #isGreeted = false
  #isClosed = false
  #lastId = 0
  #ping?: NodeJS.Timeout

  constructor(readonly via: string) {
    this.lost = new Promise((resolve) => {
      this.#onLost = resolve
    })
    this.#greeted = new Promise((resolve) => {
      this.#onGreeted = resolve
    })
    const child = spawn(shellText(via), { shell: true })
    this.#child = child
    child.stdin.on('error', () => {}).write(START_RELAY)
    child.stdout.on('data', (chunk: Buffer) => this.#read(chunk))
    child.stderr.setEncoding('utf8').on('data', (text: string) => this.#hear(text))
    child.on('error', (error) => this.#lose(`could not be started: ${error.message}`))
    child.on('exit', (code, signal) => {
      const hint = code === 0 && !this.#isGreeted ? '; it must pass on its standard input, as with -i' : ''
      const lose = (): void => this.#lose(`ended with ${signal ?? `status ${code}`}${hint}`)
      child.on('close', lose)
      setTimeout(lose, LAST_WORDS_MS).unref()
    })
  }

  async pids(): Promise<number[]> {
    return (await this.#ask({ type: 'pids' })) as number[]
  }

  async dial(pid: number): Promise<Connection | undefined> {
    const [channel, isOpen] = await this.#askWithChannel({ type: 'dial', pid })
    if (isOpen) return Object.assign(channel, { disk: this.#diskOf(pid) })
    channel.destroy()
    return undefined
  }

  async attach(pid: number, inject: boolean): Promise<void> {
    await this.#ask({ type: 'attach', pid, inject })
  }

  /** What the relay itself has warned of, such as an inspector that it could not close. */
  warnings(): string[] {
    return [...this.said.matchAll(/^ringtrace: (.*(?:\n {2}.*)*)/gm)].map(
      ([, text]) => `via ${this.via}: ${text}`,
    )
  }

  close(): void {
    this.#lose('was closed')
  }

  #diskOf(pid: number): RemoteDisk {
    return {
      makeFolder: async () => String(await this.#ask({ type: 'folder', pid })),
      list: async (folder, recording, mayBeDead) =>
        (await this.#ask({ type: 'list', folder, recording, mayBeDead })) as Listing,
      read: async (folder, name) => (await this.#askWithChannel({ type: 'read', folder, name }))[0],
      release: async (folder, keep) => void (await this.#ask({ type: 'release', folder, keep })),
    }
  }

  async #askWithChannel(question: Question): Promise<[Duplex, unknown]> {
    const id = ++this.#lastId
    // Opened first, since its data can come with the answer.
    const channel = this.#tunnel.open(id)
    try {
      return [channel, await this.#ask(question, id)]
    } catch (error) {
      channel.destroy()
      throw error
    }
  }

  async #ask(question: Question, id = ++this.#lastId): Promise<unknown> {
    await this.#greeted
    if (this.#isClosed) throw await this.lost
    this.#tunnel.send({ ...question, id })
    const { value, error } = await new Promise<{ value?: unknown; error?: string }>((resolve) =>
      this.#questions.set(id, resolve),
    )
    this.#questions.delete(id)
    if (this.#isClosed) throw await this.lost
    if (error !== undefined) throw new Error(`via ${this.via}: ${error}`)
    return value
  }

  #read(chunk: Buffer): void {
    try {
      for (const line of this.#lines.push(chunk)) {
        const message = this.#isGreeted ? this.#tunnel.receive(line) : this.#awaitGreeting(line)
        if (message?.type === 'answer') this.#questions.get(message.id)?.(message)
      }
    } catch (error) {
      this.#lose(`broke the protocol: ${(error as Error).message}`)
    }
  }

  #awaitGreeting(line: string): undefined {
    if (!line.startsWith(GREETING)) return void this.#hear(`${line}\n`)
    const version = Number(line.slice(GREETING.length))
    if (version !== TUNNEL_VERSION) throw new Error(`its relay has version ${version}, not ${TUNNEL_VERSION}`)
    this.#isGreeted = true
    this.#ping = setInterval(() => this.#tunnel.send({ type: 'ping' }), PING_MS)
    this.#onGreeted()
  }

  #hear(text: string): void {
    this.said = (this.said + text.replaceAll('\r', '')).slice(-MOST_SAID)
  }

  #lose(how: string): void {
    if (this.#isClosed) return
    this.#isClosed = true
    clearInterval(this.#ping)
    this.#onLost(new Error(`--via "${this.via}" ${how}\n${this.said.trim()}`.trim()))
    this.#onGreeted()
    for (const answer of this.#questions.values()) answer({})
    this.#tunnel.close(new Error('its host was lost'))
    // The relay ends with its input. The signal is for a command that has yet to reach one.
    for (const stream of this.#child.stdio) stream?.destroy()
    this.#child.kill()
    this.#child.unref()
  }
}
