/** The messages that come from outside a thread: HTTP requests, and those of workers, ports and IPC. */
import { subscribe, unsubscribe } from 'node:diagnostics_channel'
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

function routeOf(request: object): string {
  const [method, url] = [ownValue(request, 'method'), ownValue(request, 'url')]
  return typeof method === 'string' && typeof url === 'string'
    ? `${method} ${url.split('?', 1)[0]}`
    : 'request'
}

/** Until the returned function is called. `begin` gives nothing for an arrival that is not traced. */
export function watchArrivals(
  ledger: Ledger,
  context: Context,
  begin: (arrival: Arrival) => Account | undefined,
): () => void {
  const responses = new WeakMap<object, Account>()
  const onStart = (event: unknown): void => {
    const { request, response } = event as { request: object; response: object }
    // A pipelined request is parsed in the callback of the one before, and is no part of that.
    ledger.switchTo(undefined)
    const account = begin({ name: 'request', value: request, describe: () => routeOf(request) })
    if (account === undefined) return
    responses.set(response, account)
    context.takeOver(account)
  }
  const onFinish = (event: unknown): void => {
    const { response } = event as { response: object }
    const account = responses.get(response)
    responses.delete(response)
    if (account !== undefined) ledger.end(account)
  }
  subscribe('http.server.request.start', onStart)
  subscribe('http.server.response.finish', onFinish)
  const unobserve = observeTraffic({
    received({ payload, channel, name }) {
      const describe = () => (name === undefined ? channel : `${channel} ${name}`)
      const account = begin({ name: 'message', value: payload, describe })
      return account && context.handle(account)
    },
  })
  return () => {
    unsubscribe('http.server.request.start', onStart)
    unsubscribe('http.server.response.finish', onFinish)
    unobserve()
  }
}
