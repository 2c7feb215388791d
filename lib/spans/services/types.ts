/** The public types of services. docs/services.md is their manual. */

export type Status =
  'ok' | 'invalid' | 'unauthorized' | 'forbidden' | 'not-found' | 'timeout' | 'unavailable' | 'error'

export type Answer<Value = unknown> =
  { status: 'ok'; value: Value } | { status: Exclude<Status, 'ok'>; message: string }

export interface ServiceRequest {
  readonly service: string
  readonly handler: string
  /** An interceptor may replace it. */
  payload: unknown
  /** What the caller gave beside the payload, such as credentials. An interceptor may add to it. */
  readonly meta: Record<string, unknown>
}

// biome-ignore lint/suspicious/noExplicitAny: each handler says what its own payload is.
export type Handler = (payload: any, request: ServiceRequest) => unknown

/** It continues by returning `next()`, or gives an answer of its own. */
export type Interceptor = (request: ServiceRequest, next: () => Promise<Answer>) => Answer | Promise<Answer>

/** A MessagePort, a Worker, a ChildProcess, a cluster worker, or `process` in a child. */
export interface Channel {
  on(event: 'message', listener: (message: unknown) => void): unknown
}

export interface ServiceOptions {
  interceptors?: readonly Interceptor[]
}

export interface Service {
  /** Lets the other end of this channel call it too. */
  expose(channel: Channel): this
  /** Requests that are running still get their answers. */
  close(): void
}

export interface RequestOptions {
  /** For all attempts together: milliseconds, or text such as `'2s'`. The default is 15 s. */
  timeout?: number | string
  /** How many more times to try after an exception. The default is 0. */
  retriesOnError?: number
  meta?: Record<string, unknown>
}
