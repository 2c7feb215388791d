/** What `ringtrace/spans` offers of services. The rest of this folder is loaded when one of these is called. */
import { serving } from '../current.js'
import type { Answer, Channel, Handler, RequestOptions, Service, ServiceOptions } from './types.js'

const setup = (): typeof import('./serve.js') => require('./serve.js')
let caller: typeof import('./request.js') | undefined

/** Makes a service that this thread can call by name, and that can be exposed on channels. */
export const serve = (name: string, handlers: Record<string, Handler>, options?: ServiceOptions): Service =>
  setup().serve(name, handlers, options)

/** Lets `request` find the services at the other end of a channel, until the function that it returns is called. */
export const connect = (channel: Channel): (() => void) => setup().connect(channel)

/** Whatever becomes of the request, the promise gives an answer with a status. */
export function request<Value = unknown>(
  service: string,
  handler: string,
  payload?: unknown,
  options?: RequestOptions,
): Promise<Answer<Value>> {
  caller ??= require('./request.js') as typeof import('./request.js')
  return caller.request(service, handler, payload, options) as Promise<Answer<Value>>
}

/** The name of the service whose request is being handled. */
export const currentService = (): string | undefined => serving.name()
