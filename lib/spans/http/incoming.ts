/** The span of a request that this process serves, whichever framework routes it. */
import type { IncomingMessage, ServerResponse } from 'node:http'
import { type Scope, scopeFor, scopes } from '../current.js'
import { extractWith } from '../propagation/index.js'
import { settings } from '../settings.js'
import type { OpenSpan } from '../span.js'
import { startSpan } from '../start.js'
import { watchCalls } from './calls.js'
import { isInstrumented } from './open-telemetry.js'
import type { Policy } from './options.js'

export interface Served {
  readonly span: OpenSpan
  readonly scope: Scope | undefined
}

/** So that a request has one span, however many middlewares it meets. */
export const served = new WeakMap<object, Served>()

export function setRoute(span: OpenSpan, method: string | undefined, route: string | undefined): void {
  if (route !== undefined) span.set({ name: `${method} ${route}` }).tag('http.route', route)
}

/** Express shortens `url` under a mount path, and a proxy is sent the origin too. */
function pathOf(request: IncomingMessage & { originalUrl?: string }): string {
  return (request.originalUrl ?? request.url ?? '').replace(/[?#].*/s, '').replace(/^\w+:\/\/[^/]*/, '')
}

function start(request: IncomingMessage, method: string, path: string, policy: Policy): OpenSpan {
  const { headers, socket } = request
  const { parent, sampled, debug } = extractWith((name) => headers[name]?.toString())
  const inherited = settings.heedsParent ? (sampled ?? parent?.sampled) : undefined
  const span = startSpan(method, {
    parent,
    debug,
    sampled: inherited ?? policy.samples(request),
    kind: 'server',
    tags: { 'http.request.method': method, 'url.path': path },
  })
  if (!span.isRecording) return span
  const local = { address: socket?.localAddress, port: socket?.localPort }
  const remote = { address: socket?.remoteAddress, port: socket?.remotePort }
  return span.set({ type: 'web', local, remote }).annotate('wire-receive')
}

function finish(span: OpenSpan, method: string, response: ServerResponse, isSent: boolean): void {
  if (!span.isRecording) return
  // A handler with no framework names its route by a tag.
  const route = span.tags?.find((_, at, list) => at % 2 === 1 && list[at - 1] === 'http.route')
  if (span.name === method && typeof route === 'string') setRoute(span, method, route)
  if (isSent) span.annotate('wire-send')
  else span.tag('http.aborted', true)
  const status = isSent || response.headersSent ? response.statusCode : undefined
  span.tag('http.response.status_code', status)
  if (status !== undefined && status >= 500 && span.rarities?.error === undefined) span.fail(`HTTP ${status}`)
  span.finish()
}

/** Their events come from the connection, whose context is not this request's. The program's listeners go first. */
function follow(
  request: IncomingMessage,
  response: ServerResponse,
  method: string,
  { span, scope }: Served,
): void {
  watchCalls(request, 'emit', (emit, [event]) => {
    try {
      return scopes.run(scope, emit)
    } finally {
      // A pipelined response that is still waiting for the connection is never told that it has closed.
      if (event === 'close' && response.socket === null && request.socket?.destroyed)
        finish(span, method, response, false)
    }
  })
  watchCalls(response, 'emit', (emit, [event]) => {
    try {
      return scopes.run(scope, emit)
    } finally {
      if (event === 'finish' || event === 'close') finish(span, method, response, event === 'finish')
    }
  })
  // An earlier middleware can take so long that the client has gone.
  if (response.closed) finish(span, method, response, response.writableFinished)
}

/** The span that OpenTelemetry's instrumentation has made for this request, through our provider. */
function madeByOpenTelemetry(request: IncomingMessage): OpenSpan | undefined {
  const scope = scopes.getStore()
  if (scope?.withCurrent === undefined) return undefined
  const { server } = (request.socket ?? {}) as { server?: { emit: unknown } }
  return isInstrumented(server?.emit) ? scope.currentSpan : undefined
}

/** Undefined while spans are off. */
export function serve(
  request: IncomingMessage,
  response: ServerResponse,
  policy: Policy,
): Served | undefined {
  const known = served.get(request)
  if (known !== undefined || !settings.isOn) return known
  const method = request.method ?? 'GET'
  const path = pathOf(request)
  const isIgnored = policy.ignores(method, path)
  const adopted = isIgnored ? undefined : madeByOpenTelemetry(request)
  // Under an unsampled span nothing is recorded; under none, each span would start a trace.
  const span = isIgnored
    ? startSpan(method, { sampled: false }, null)
    : (adopted ?? start(request, method, path, policy))
  const result = { span, scope: scopeFor(span) }
  served.set(request, result)
  if (adopted === undefined) follow(request, response, method, result)
  return result
}
