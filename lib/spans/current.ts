/** The current span, which follows async continuations. */
import { AsyncLocalStorage } from 'node:async_hooks'
import type { OpenSpan } from './span.js'

/** A span is its own scope. OpenTelemetry's contexts, which hold more, are scopes too. */
export interface Scope {
  readonly currentSpan: OpenSpan | undefined
  /** What else the scope holds, which a span that becomes current within it must not hide. */
  withCurrent?(span: OpenSpan | undefined): Scope
}

/** It costs nothing until it is first run. */
export const scopes = new AsyncLocalStorage<Scope | undefined>()

export const currentSpan = (): OpenSpan | undefined => scopes.getStore()?.currentSpan

export const scopeFor = (span: OpenSpan | undefined): Scope | undefined =>
  scopes.getStore()?.withCurrent?.(span) ?? span

/** For the tracer's own timers, which must not keep a span alive. */
export const outsideAnySpan = <Result>(work: () => Result): Result =>
  scopes.getStore() === undefined ? work() : scopes.run(undefined, work)

/** Gives the service whose request is being handled. services/host.ts fills it in, if it is ever loaded. */
export const serving = { name: (): string | undefined => undefined }
