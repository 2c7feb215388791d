import { createInterface, type Interface } from 'node:readline'
import { printable } from '../../printable.js'
import { isTerminal, styleOf } from '../output.js'
import { History, MOST_LINES } from './history.js'

const PROMPT = 'ringtrace> '

export interface Keys {
  /** The completions, and the end of the line that they replace. */
  complete(line: string): [string[], string]
  /** Ctrl-C on an empty line. It gives whether there was anything to stop. */
  interrupt(): boolean
}

/** Standard input and output: a prompt that output goes above, or plain streams when either is not a terminal. */
export class Screen {
  readonly interactive = isTerminal(0) && isTerminal(1)
  readonly style = styleOf(1)

  readonly #ending = new AbortController()
  /** Aborts when the user, or the reader of the output, has left. */
  readonly ended: AbortSignal = this.#ending.signal
  #reader?: Interface
  #prompt?: Interface
  #above = ''
  #drained?: Promise<void>

  constructor() {
    process.stdout.on('error', () => this.close())
    process.stderr.on('error', () => {})
  }

  /** Whole lines. */
  print(text: string): void {
    if (!this.#prompt) {
      process.stdout.write(text)
      return
    }
    // One redraw for a burst of events.
    if (this.#above === '') queueMicrotask(() => this.#flush())
    this.#above += text
  }

  /** A warning, an error, or news that nobody asked for. */
  notice(message: string): void {
    const text = message.split('\n').map(printable).join('\n  ')
    if (this.interactive) this.print(`${this.style.loss(text)}\n`)
    else process.stderr.write(`ringtrace: ${text}\n`)
  }

  /** While the output is behind, a promise for when it has caught up. */
  backlog(): Promise<void> | undefined {
    if (!process.stdout.writableNeedDrain) return undefined
    this.#drained ??= new Promise<void>((resolve) => process.stdout.once('drain', resolve)).then(() => {
      this.#drained = undefined
    })
    return this.#drained
  }

  /** The next line is not given, nor prompted for, until the last has been dealt with. */
  async *lines(keys: Keys): AsyncGenerator<string> {
    this.#reader = this.interactive ? this.#openPrompt(keys) : createInterface({ input: process.stdin })
    this.#setPrompt(PROMPT)
    for await (const line of this.#reader) {
      this.#setPrompt('')
      yield line
      if (this.ended.aborted) return
      this.#setPrompt(PROMPT)
    }
  }

  close(): void {
    this.#flush()
    this.#ending.abort()
    this.#reader?.close()
    // An open pipe would keep the process alive.
    process.stdin.destroy()
  }

  #openPrompt(keys: Keys): Interface {
    const history = new History((message) => this.notice(message))
    const prompt = createInterface({
      input: process.stdin,
      output: process.stdout,
      completer: keys.complete,
      history: history.read().reverse(),
      historySize: MOST_LINES,
    })
    let warned = false
    prompt.on('line', (line) => {
      warned = false
      history.add(line)
    })
    prompt.on('SIGINT', () => {
      if (prompt.line !== '') {
        prompt.write(null, { ctrl: true, name: 'e' })
        prompt.write(null, { ctrl: true, name: 'u' })
        warned = false
      } else if (keys.interrupt()) warned = false
      else if (warned) prompt.close()
      else {
        warned = true
        this.notice('to leave, press Ctrl-C again or Ctrl-D, or type exit')
      }
    })
    // Back from Ctrl-Z, where readline leaves its input paused.
    prompt.on('SIGCONT', () => prompt.prompt(true))
    // A terminal that has hung up.
    prompt.on('error', () => this.close())
    prompt.on('close', () => {
      this.#ending.abort()
      this.#flush()
      this.#prompt = undefined
      if (prompt.getPrompt() !== '') process.stdout.write('\n')
    })
    this.#prompt = prompt
    return prompt
  }

  #setPrompt(text: string): void {
    this.#flush()
    this.#prompt?.setPrompt(text)
    this.#prompt?.prompt(true)
  }

  #flush(): void {
    const prompt = this.#prompt
    if (!prompt || this.#above === '') return
    const { rows } = prompt.getCursorPos()
    process.stdout.write(`${rows > 0 ? `\x1b[${rows}A` : ''}\r\x1b[J${this.#above}`)
    this.#above = ''
    // Readline would go up over the rows of a wrapped line again, and wipe what has just been written.
    Object.assign(prompt, { prevRows: 0 })
    if (!this.ended.aborted) prompt.prompt(true)
  }
}
