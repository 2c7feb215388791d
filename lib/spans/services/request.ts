/** The caller's side: finds the service, and decides what may be tried again. */
import { LONGEST_TIMER_MS, parseDuration, show } from '../../session/options.js'
import { describeError, type OpenSpan } from '../span.js'
import { clearTimeout, nowMs, setTimeout } from './clock.js'
import { hosts } from './host.js'
import { connected, type Link, requests, waiting } from './link.js'
import { type Call, pack, type Reply, unpack, unreached } from './messages.js'
import { checkName, checkOptions } from './options.js'
import { Outcome } from './outcome.js'
import type { Answer, RequestOptions } from './types.js'

const DEFAULT_TIMEOUT_MS = 15_000
const FIRST_PAUSE_MS = 10
const LONGEST_PAUSE_MS = 1000
const MAX_PENDING = 10_000
const MAX_RETRIES = 100

/** From a random start, so that a late reply on a port that has changed hands is not taken for a new owner's. */
let lastId = Math.floor(Math.random() * 2 ** 48)

/** The one with the fewest calls in hand; among equals, each in turn. */
function linkFor(service: string): Link | undefined {
  let best: Link | undefined
  for (const link of connected.keys()) {
    link.survey()
    if (!link.offered.has(service) || link.isClosed) continue
    if (best === undefined || (link.pending.size - best.pending.size || link.lastId - best.lastId) < 0)
      best = link
  }
  return best
}

function attempt(call: Call, span: OpenSpan, link: Link | undefined): Promise<Reply> {
  return new Promise((resolve) => {
    const id = ++lastId
    const settle = (reply: Reply): void => {
      clearTimeout(timer)
      link?.pending.delete(id)
      if (link && !connected.has(link)) link.restSoon()
      resolve(reply)
    }
    const timer = setTimeout(settle, call.ms, {
      status: 'timeout',
      body: 'the service did not answer in time',
    })
    if (link) link.call(id, call, settle)
    else
      hosts
        .get(call.service)
        ?.take(call, span.isRecording ? span.trace.route : undefined)
        .then(settle)
  })
}

/** With a `service`, it ends early when that is offered. */
function pause(ms: number, service: string | undefined): Promise<void> {
  return new Promise((resolve) => {
    const resume = (): void => {
      clearTimeout(timer)
      waiting.delete(resume)
      resolve()
    }
    const timer = setTimeout(resume, ms)
    if (service === undefined) return
    waiting.set(resume, service)
    for (const link of connected.keys()) link.ask()
  })
}

async function persist(call: Call, span: OpenSpan, retriesOnError: number): Promise<Reply> {
  const { service } = call
  const deadline = nowMs() + call.ms
  const leftMs = (): number => Math.max(1, Math.ceil(deadline - nowMs()))
  let retries = retriesOnError
  for (let pauseMs = FIRST_PAUSE_MS, attempts = 0; ; pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS)) {
    const link = hosts.has(service) ? undefined : linkFor(service)
    const isFound = link !== undefined || hosts.has(service)
    if (isFound && ++attempts > 1) span.tag('rpc.attempts', attempts)
    const reply = isFound
      ? await attempt({ ...call, ms: leftMs() }, span, link)
      : unreached(`no service "${service}" was found, here or on a connected channel`)
    if (reply.again !== 'unreached' && !(reply.again === 'threw' && retries-- > 0)) return reply
    // Jitter keeps callers that failed together from coming back together.
    await pause(Math.min(pauseMs * (0.5 + Math.random() / 2), leftMs()), isFound ? undefined : service)
    if (deadline - nowMs() < 1) return reply
  }
}

function answerOf({ status, body }: Reply): Answer {
  if (status !== 'ok') return { status, message: body }
  try {
    return { status, value: unpack(body) }
  } catch {
    return { status: 'error', message: 'the answer cannot be read' }
  }
}

async function send(
  call: Omit<Call, 'body'>,
  content: unknown,
  span: OpenSpan,
  retries: number,
): Promise<Answer> {
  if (requests.pending >= MAX_PENDING)
    return { status: 'unavailable', message: `this thread has ${MAX_PENDING} requests pending` }
  let body: string
  try {
    body = pack(content)
  } catch (error) {
    return { status: 'invalid', message: `the payload cannot be cloned: ${describeError(error).message}` }
  }
  requests.pending++
  try {
    return answerOf(await persist({ ...call, body, context: span.context() }, span, retries))
  } finally {
    requests.pending--
    if (requests.pending === 0) for (const link of connected.keys()) link.restSoon()
  }
}

function readOptions(options: RequestOptions | undefined) {
  const known = checkOptions(options, ['timeout', 'retriesOnError', 'meta'])
  const { timeout = DEFAULT_TIMEOUT_MS, retriesOnError: retries = 0, meta = {} } = known
  const ms = parseDuration(timeout, 'timeout')
  if (ms < 1 || ms > LONGEST_TIMER_MS)
    throw new RangeError(`expected timeout to be from 1 ms to 24 days; got ${show(timeout)}`)
  if (!Number.isInteger(retries) || retries < 0 || retries > MAX_RETRIES)
    throw new RangeError(
      `expected retriesOnError to be a whole number from 0 to ${MAX_RETRIES}; got ${show(retries)}`,
    )
  if (typeof meta !== 'object' || meta === null)
    throw new TypeError(`expected meta to be an object; got ${show(meta)}`)
  return { ms, retries, meta }
}

/** It rejects only for a bad name or option. */
export async function request(
  service: string,
  handler: string,
  payload?: unknown,
  options?: RequestOptions,
): Promise<Answer> {
  checkName(service, 'service')
  checkName(handler, 'handler')
  const { ms, retries, meta } = readOptions(options)
  const call = { service, handler, ms }
  const outcome = new Outcome('request-out', call)
  const answer = await send(call, [payload, meta], outcome.span, retries)
  outcome.finish(answer)
  return answer
}
