import type { IncomingMessage, ServerResponse } from 'node:http'
import { scopes } from '../current.js'
import { serve, served, setRoute } from './incoming.js'
import { type MiddlewareOptions, policyOf } from './options.js'

type Done = () => void
type Request = { raw: IncomingMessage; routeOptions?: { url?: string } }
type Reply = { raw: ServerResponse }

/** As much of Fastify as is used, so that the package's types do not need Fastify's. */
interface App {
  addHook(name: 'onRequest', hook: (request: Request, reply: Reply, done: Done) => void): void
  addHook(name: 'onError', hook: (request: Request, reply: Reply, error: unknown, done: Done) => void): void
}

/** For `app.register`, before the app's other plugins. */
export function traceFastify(
  options?: MiddlewareOptions,
): (app: object, options: object, done: Done) => void {
  const policy = policyOf(options)
  function ringtrace(instance: object, _: object, registered: Done): void {
    const app = instance as App
    app.addHook('onRequest', ({ raw, routeOptions }, reply, done) => {
      const request = serve(raw, reply.raw, policy)
      if (request === undefined) return done()
      setRoute(request.span, raw.method, routeOptions?.url)
      scopes.run(request.scope, done)
    })
    app.addHook('onError', ({ raw }, _reply, error, done) => {
      served.get(raw)?.span.fail(error)
      done()
    })
    registered()
  }
  // Without it, Fastify would keep the hooks to routes that this plugin declares.
  return Object.assign(ringtrace, { [Symbol.for('skip-override')]: true })
}
