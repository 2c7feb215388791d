import type { IncomingMessage, ServerResponse } from 'node:http'
import { types } from 'node:util'
import { show } from '../../session/options.js'
import { scopes } from '../current.js'
import { serve } from './incoming.js'
import { type MiddlewareOptions, policyOf } from './options.js'

/** Wraps a request handler of node:http or node:https, so that each request runs in a server span. */
export function traceHttp<Request extends IncomingMessage, Response extends ServerResponse, Result>(
  handler: (request: Request, response: Response) => Result,
  options?: MiddlewareOptions,
): (request: Request, response: Response) => Result {
  if (typeof handler !== 'function') throw new TypeError(`expected a request handler, got ${show(handler)}`)
  const policy = policyOf(options)
  return function (this: unknown, ...args) {
    const served = serve(args[0], args[1], policy)
    if (served === undefined) return handler.apply(this, args)
    // The span goes on until the response ends, since whoever catches the error may still answer.
    const fail = (error: unknown): never => {
      served.span.fail(error)
      throw error
    }
    if (!served.span.isRecording) return scopes.run(served.scope, () => handler.apply(this, args))
    try {
      const result = scopes.run(served.scope, () => handler.apply(this, args))
      // A new promise, so that an unhandled rejection stays unhandled.
      return types.isPromise(result) ? (result.then(undefined, fail) as Result) : result
    } catch (error) {
      return fail(error)
    }
  }
}
