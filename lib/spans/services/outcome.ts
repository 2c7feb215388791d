/** What both sides of a request tell of it: a span, and a duration. */
import { sendSignal } from '../signals.js'
import type { OpenSpan } from '../span.js'
import { startSpan } from '../start.js'
import { nowMs } from './clock.js'
import type { Call } from './messages.js'
import type { Answer, Status } from './types.js'

/** The others are the caller's fault, and no error of the service. */
const SERVICE_FAULTS: readonly Status[] = ['timeout', 'unavailable', 'error']

export class Outcome {
  readonly span: OpenSpan
  readonly #startedMs = nowMs()
  readonly #tags: Record<string, string>

  /** `parent` is as for `startSpan`. */
  constructor(
    private readonly side: 'request-out' | 'request-in',
    { service, handler, ms }: Pick<Call, 'service' | 'handler' | 'ms'>,
    parent?: OpenSpan | null,
  ) {
    this.#tags = { 'rpc.service': service, 'rpc.method': handler }
    const details =
      side === 'request-in' ? { kind: 'server' as const } : { kind: 'client' as const, remote: { service } }
    this.span = startSpan(`${side} ${service}.${handler}`, { ...details, tags: this.#tags }, parent)
    // A trace that waits for an answer is not idle.
    const { trace, isRecording } = this.span
    if (isRecording) trace.ttlNs = Math.max(trace.ttlNs, (ms + 1000) * 1e6)
  }

  /** `thrown` is in a list, since anything can be thrown. */
  finish(answer: Answer, thrown?: [unknown]): void {
    const { span, side } = this
    const { status } = answer
    if (status !== 'ok' && (side === 'request-out' || SERVICE_FAULTS.includes(status)))
      span.fail(thrown ? thrown[0] : { name: status, message: answer.message })
    const metric = { signal: 'metric', name: `${side}.duration`, value: nowMs() - this.#startedMs }
    sendSignal(span, metric, { ...this.#tags, 'rpc.status': status })
    span.tag('rpc.status', status).finish()
  }
}
