/** Runs requests through a service's interceptors and handlers. */
import { AsyncLocalStorage } from 'node:async_hooks'
import { LONGEST_TIMER_MS } from '../../session/options.js'
import { scopeFor, scopes, serving } from '../current.js'
import type { Route } from '../settings.js'
import { describeError } from '../span.js'
import { spanOf } from '../start.js'
import { MAX_NAME, MAX_TEXT, textOf } from '../tags.js'
import { clearTimeout, setTimeout } from './clock.js'
import { type Call, pack, type Reply, STATUSES, unpack, unreached } from './messages.js'
import { Outcome } from './outcome.js'
import type { Answer, Handler, Interceptor, ServiceRequest, Status } from './types.js'

const MAX_RUNNING = 10_000
const TIMED_OUT: Answer = { status: 'timeout', message: 'the service did not answer in time' }

const names = new AsyncLocalStorage<string>()
serving.name = () => names.getStore()

/** This thread's services. */
export const hosts = new Map<string, Host>()

/** What one request has come to so far. */
interface Run {
  request: ServiceRequest
  isOver: boolean
  /** The exception, by the answer that it became. An interceptor may give another answer in its place. */
  thrown: Map<Answer, [unknown]>
}

function checkAnswer(given: unknown): Answer {
  const answer = given as Answer | null | undefined
  if (!answer || !STATUSES.includes(answer.status))
    return {
      status: 'error',
      message: 'an interceptor gave neither next() nor an answer with a known status',
    }
  if (answer.status === 'ok' || typeof answer.message === 'string') return answer
  return { status: answer.status, message: answer.status }
}

/** An error that names a status is an answer. Any other is an exception. */
function answerFor(error: unknown, run: Run): Answer {
  const { message } = describeError(error)
  try {
    const { status } = error as { status: Status }
    if (status !== 'ok' && status !== 'error' && STATUSES.includes(status)) return { status, message }
  } catch {
    // It has no status that can be read.
  }
  const answer: Answer = { status: 'error', message }
  run.thrown.set(answer, [error])
  return answer
}

function requestOf({ service, handler, body }: Call): ServiceRequest | undefined {
  try {
    const [payload, meta] = unpack(body) as [unknown, object]
    return { service, handler, payload, meta: { ...meta } }
  } catch {
    return undefined
  }
}

function replyOf(answer: Answer): Reply {
  if (answer.status !== 'ok') return { status: answer.status, body: textOf(answer.message, MAX_TEXT) }
  try {
    return { status: 'ok', body: pack(answer.value) }
  } catch (error) {
    return { status: 'error', body: `the answer cannot be cloned: ${describeError(error).message}` }
  }
}

export class Host {
  /** The open channels that it is exposed on. */
  readonly links = new Set<{ withdraw(host: Host): void }>()
  #running = 0

  constructor(
    readonly name: string,
    private readonly handlers: ReadonlyMap<string, Handler>,
    private readonly interceptors: readonly Interceptor[],
  ) {}

  /** It never rejects. `route` is that of a caller on this thread. */
  async take(call: Call, route?: Route): Promise<Reply> {
    if (this.#running >= MAX_RUNNING) return unreached(`"${this.name}" is running ${MAX_RUNNING} requests`)
    this.#running++
    try {
      return await names.run(this.name, () => this.#trace(call, route))
    } finally {
      this.#running--
    }
  }

  async #trace(call: Call, route: Route | undefined): Promise<Reply> {
    const outcome = new Outcome('request-in', call, spanOf(call.context) ?? null)
    const { span } = outcome
    if (route !== undefined && span.isRecording) span.trace.route = route
    const request = requestOf(call)
    const run = request && { request, isOver: false, thrown: new Map() }
    const answer: Answer = run
      ? await scopes.run(scopeFor(span), () => this.#within(call.ms, run))
      : { status: 'invalid', message: 'the payload cannot be read' }
    const reply = replyOf(answer)
    const thrown = run?.thrown.get(answer)
    outcome.finish(reply.status === 'ok' ? answer : { status: reply.status, message: reply.body }, thrown)
    return thrown ? { ...reply, again: 'threw' } : reply
  }

  /** A handler cannot be stopped, but one that never settles must not keep its place, or its span. */
  #within(ms: number, run: Run): Promise<Answer> {
    return new Promise((resolve) => {
      const settle = (answer: Answer): void => {
        run.isOver = true
        clearTimeout(timer)
        resolve(answer)
      }
      const timer = setTimeout(settle, Math.max(1, Math.min(ms, LONGEST_TIMER_MS)), TIMED_OUT).unref()
      this.#step(0, run).then(settle)
    })
  }

  async #step(index: number, run: Run): Promise<Answer> {
    if (run.isOver) return TIMED_OUT
    const { request } = run
    try {
      if (index < this.interceptors.length) {
        let rest: Promise<Answer> | undefined
        const next = (): Promise<Answer> => {
          rest ??= this.#step(index + 1, run)
          return rest
        }
        const intercept = this.interceptors[index]
        return checkAnswer(await intercept(request, next))
      }
      const handler = this.handlers.get(request.handler)
      if (handler) return { status: 'ok', value: await handler(request.payload, request) }
      return {
        status: 'not-found',
        message: `"${this.name}" has no handler "${textOf(request.handler, MAX_NAME)}"`,
      }
    } catch (error) {
      return answerFor(error, run)
    }
  }
}
