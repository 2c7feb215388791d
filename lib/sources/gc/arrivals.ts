/** The messages that come from outside a thread: HTTP requests, and those of workers, ports and IPC. */
import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import type { IncomingHttpHeaders, ServerHttp2Stream } from 'node:http2'
import { ownValue } from '../../own-value.js'
import { observeTraffic } from '../messages.js'
import type { Context } from './context.js'
import type { Account, Ledger } from './ledger.js'

export interface Arrival {
  /** What `by` calls it. */
  name: 'message' | 'request'
  value: unknown
  /** Its identity without `by`. */
  describe(): string
}

type HttpEvent = { request: object; response: object }
type Http2Event = { stream: ServerHttp2Stream; headers: IncomingHttpHeaders }

function routeOf(request: object): string {
  const [method, url] = [ownValue(request, 'method'), ownValue(request, 'url')]
  return typeof method === 'string' && typeof url === 'string'
    ? `${method} ${url.split('?', 1)[0]}`
    : 'request'
}

/** The async resource in whose callbacks a stream's body arrives. Node has no public name for it. */
function handleOf(stream: object): object {
  const key = Object.getOwnPropertySymbols(stream).find(({ description }) => description === 'kHandle')
  return (key && Reflect.get(stream, key)) ?? stream
}

/** Until the returned function is called. `begin` gives nothing for an arrival that is not traced. */
export function watchArrivals(
  ledger: Ledger,
  context: Context,
  begin: (arrival: Arrival) => Account | undefined,
): () => void {
  const responses = new WeakMap<object, Account>()
  const start = (request: object, response: object, resource?: object): void => {
    // A request may be parsed in the callback of the one before, and is no part of that.
    ledger.switchTo(undefined)
    const account = begin({ name: 'request', value: request, describe: () => routeOf(request) })
    if (account === undefined) return
    responses.set(response, account)
    context.takeOver(account, resource)
  }
  const finish = (response: object): void => {
    const account = responses.get(response)
    responses.delete(response)
    if (account !== undefined) ledger.end(account)
  }
  const listeners = Object.entries({
    'http.server.request.start': ({ request, response }: HttpEvent) => start(request, response),
    'http.server.response.finish': ({ response }: HttpEvent) => finish(response),
    'http2.server.stream.start': ({ stream, headers }: Http2Event) => {
      // One with an even number is the server's own push.
      if ((stream.id ?? 0) % 2 === 0) return
      start({ method: headers[':method'], url: headers[':path'], headers }, stream, handleOf(stream))
    },
    'http2.server.stream.close': ({ stream }: Http2Event) => finish(stream),
  }) as Array<[string, (event: unknown) => void]>
  for (const [channel, listener] of listeners) subscribe(channel, listener)
  const unobserve = observeTraffic({
    received({ payload, channel, name }) {
      const describe = () => (name === undefined ? channel : `${channel} ${name}`)
      const account = begin({ name: 'message', value: payload, describe })
      return account && context.handle(account)
    },
  })
  return () => {
    for (const [channel, listener] of listeners) unsubscribe(channel, listener)
    unobserve()
  }
}
