/** Express tells a middleware neither of later errors nor of the templates of mount paths, so its layers are watched. */
import type { IncomingMessage, ServerResponse } from 'node:http'
import { replaceMethod } from '../../sources/stand-in.js'
import { scopes } from '../current.js'
import type { OpenSpan } from '../span.js'
import { serve, setRoute } from './incoming.js'
import { type MiddlewareOptions, policyOf } from './options.js'

type Next = (error?: unknown) => void
type Router = { stack?: Layer[] }

interface Request extends IncomingMessage {
  app?: { _router?: Router; router?: Router }
  baseUrl?: string
}

/** What Express 4 and 5 have between them. */
interface Layer {
  route?: { path: unknown }
  /** The mount path as it was given, in later releases of 5. */
  rawPath?: unknown
  /** Before those, what it last matched, and how. */
  path?: string
  params?: Record<string, unknown>
  regexp?: RegExp
  matchers?: Array<{ name: string }>
}

interface Mount {
  /** As the request has it. */
  path: string
  template: string
}

const routing = new WeakMap<object, { span: OpenSpan; mount: Mount }>()
const watched = new WeakSet<object>()

/** Stands for a part of a path whose template cannot be known. */
const UNKNOWN = '/*'

const textOf = (path: unknown): string => [path].flat().map(String).join('|')

/** Puts the names of parameters back in place of their values. */
function rebuilt({ path, params = {}, regexp, matchers }: Layer, matched: string): string {
  const isPattern = regexp ? !regexp.source.endsWith('(?=\\/|$)') : matchers?.[0]?.name === 'regexpMatcher'
  // More than it matched belongs to routers that were entered before the middleware ran.
  if (isPattern || path?.replace(/\/$/, '') !== matched) return UNKNOWN
  const segments = matched.split('/')
  for (const [name, value] of Object.entries(params)) {
    if (value === undefined) continue
    const found = segments.filter((segment) => segment === encodeURIComponent(String(value)))
    if (found.length !== 1) return UNKNOWN
    segments[segments.indexOf(found[0])] = `:${name}`
  }
  return segments.join('/')
}

function mountOf(layer: Layer, path: string, outer: Mount): Mount {
  if (path === outer.path) return outer
  const matched = path.slice(outer.path.length)
  const own = layer.rawPath === undefined ? rebuilt(layer, matched) : textOf(layer.rawPath)
  // A route mounts nothing: its router was entered before the middleware ran.
  return { path, template: outer.template + (layer.route ? UNKNOWN : own.replace(/\/$/, '')) }
}

/** Returns the `next` that the layer is to be given. */
function enter(layer: Layer, request: Request, next: Next): Next {
  const state = routing.get(request)
  if (state === undefined) return next
  const outer = state.mount
  state.mount = mountOf(layer, request.baseUrl ?? '', outer)
  if (layer.route) {
    const { template } = state.mount
    const own = textOf(layer.route.path)
    setRoute(state.span, request.method, template !== '' && own === '/' ? template : template + own)
  }
  return (error) => {
    state.mount = outer
    if (error && error !== 'route' && error !== 'router') state.span.fail(error)
    next(error)
  }
}

function watchLayers({ app }: Request): void {
  // In Express 4, to read `router` throws.
  const layer = (app?._router ?? app?.router)?.stack?.[0]
  const prototype = layer && Object.getPrototypeOf(layer)
  if (!prototype || watched.has(prototype)) return
  watched.add(prototype)
  const key = ['handleRequest', 'handle_request'].find((name) => name in prototype)
  if (key === undefined) return
  replaceMethod(
    prototype,
    key,
    (original) =>
      function (this: Layer, request: Request, response: ServerResponse, next: Next) {
        return original(this, [request, response, enter(this, request, next)])
      },
  )
}

/** For `app.use`, before the app's other middleware. */
export function traceExpress(
  options?: MiddlewareOptions,
): (request: IncomingMessage, response: ServerResponse, next: () => void) => void {
  const policy = policyOf(options)
  return function ringtrace(request, response, next) {
    const served = serve(request, response, policy)
    if (served === undefined) return next()
    if (served.span.isRecording && !routing.has(request)) {
      watchLayers(request)
      routing.set(request, { span: served.span, mount: { path: '', template: '' } })
    }
    scopes.run(served.scope, next)
  }
}
