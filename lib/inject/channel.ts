/** Requests and answers of the inspector's protocol, to one thread. */
const ANSWER_SECONDS = 10

interface Message {
  id?: number
  method?: string
  params?: unknown
  result?: unknown
  error?: { message: string }
}

interface Evaluation {
  result: { value?: unknown; objectId?: string }
  exceptionDetails?: { text: string; exception?: { description?: string } }
}

export class Channel {
  onEvent = (_method: string, _params: unknown): void => {}
  readonly #waiting = new Map<number, (answer: Message) => void>()
  #lastId = 0
  #ended = false

  constructor(private readonly send: (text: string) => void) {}

  receive(text: string): void {
    const message: Message = JSON.parse(text)
    if (message.id !== undefined) this.#waiting.get(message.id)?.(message)
    else if (message.method) this.onEvent(message.method, message.params)
  }

  end(): void {
    this.#ended = true
    for (const answer of this.#waiting.values()) answer({ error: { message: 'its inspector hung up' } })
  }

  ask<Result>(method: string, params: object = {}): Promise<Result> {
    const id = ++this.#lastId
    return new Promise((resolve, reject) => {
      const answer = ({ result, error }: Message): void => {
        clearTimeout(timer)
        this.#waiting.delete(id)
        if (error) reject(new Error(error.message))
        else resolve(result as Result)
      }
      const message = `it did not answer within ${ANSWER_SECONDS} s, and may be stuck in native code`
      const timer = setTimeout(answer, ANSWER_SECONDS * 1000, { error: { message } })
      this.#waiting.set(id, answer)
      if (this.#ended) this.end()
      else this.send(JSON.stringify({ id, method, params }))
    })
  }

  /** `expression` can use `require`, which the inspector lends it for built-in modules. */
  async evaluate(expression: string, returnByValue = true): Promise<Evaluation['result']> {
    const params = { expression, returnByValue, includeCommandLineAPI: true, silent: true }
    return resultOf(await this.ask('Runtime.evaluate', params))
  }

  /** Calls a function that a file exports. The path and the arguments travel as data. */
  async callExport(path: string, name: string, ...args: unknown[]): Promise<void> {
    const { objectId } = await this.evaluate("require('module')", false)
    const functionDeclaration =
      'function (path, name, ...args) { this.createRequire(path)(path)[name](...args) }'
    const values = [path, name, ...args].map((value) => ({ value }))
    resultOf(
      await this.ask('Runtime.callFunctionOn', {
        objectId,
        functionDeclaration,
        arguments: values,
        silent: true,
      }),
    )
  }
}

function resultOf({ result, exceptionDetails: thrown }: Evaluation): Evaluation['result'] {
  if (!thrown) return result
  throw new Error((thrown.exception?.description ?? thrown.text).split('\n', 1)[0].replace(/^Error: /, ''))
}
