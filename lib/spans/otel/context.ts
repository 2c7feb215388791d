/** OpenTelemetry's contexts as scopes, so that one current span serves both APIs. */
import { EventEmitter } from 'node:events'
import type { Context, ContextManager, Span } from '@opentelemetry/api'
import { type Scope, scopes } from '../current.js'
import type { OpenSpan } from '../span.js'
import { api } from './api.js'
import { bindEmitter, type Listener } from './emitter.js'
import { openSpanOf, otelSpanOf } from './span.js'

// Keys are shared by their description: these are the API's and the SDK's.
const SPAN = api.createContextKey('OpenTelemetry Context Key SPAN')
const SUPPRESSED = api.createContextKey('OpenTelemetry SDK Context Key SUPPRESS_TRACING')

const { ROOT_CONTEXT } = api

/** A context with its span kept beside the other values, so that a new span copies none of them. */
class SpanScope implements Context, Scope {
  /** What `active` gives: the very context that the program passed to `with`. */
  shown: Context = this

  /** A span in `rest` is hidden. `span` is left out where our own API made `currentSpan` current. */
  constructor(
    readonly rest: Context,
    readonly currentSpan: OpenSpan | undefined,
    private readonly span: Span | undefined,
  ) {}

  withCurrent(span: OpenSpan | undefined): Scope {
    return span !== undefined && span === this.currentSpan ? this : new SpanScope(this.rest, span, undefined)
  }

  getValue(key: symbol): unknown {
    if (key !== SPAN) return this.rest.getValue(key)
    return this.span ?? (this.currentSpan && otelSpanOf(this.currentSpan))
  }

  setValue(key: symbol, value: unknown): Context {
    if (key === SPAN) return withSpan(this, value as Span)
    return new SpanScope(this.rest.setValue(key, value), this.currentSpan, this.span)
  }

  deleteValue(key: symbol): Context {
    if (key === SPAN) return withSpan(this, undefined)
    return new SpanScope(this.rest.deleteValue(key), this.currentSpan, this.span)
  }
}

const restOf = (context: Context): Context => (context instanceof SpanScope ? context.rest : context)

export const withSpan = (context: Context, span: Span | undefined): SpanScope =>
  new SpanScope(restOf(context), openSpanOf(span), span)

export function spanIn(context: Context): OpenSpan | undefined {
  if (context === ROOT_CONTEXT) return undefined
  return context instanceof SpanScope ? context.currentSpan : openSpanOf(context.getValue(SPAN) as Span)
}

export function isSuppressed(context: Context): boolean {
  const rest = restOf(context)
  return rest !== ROOT_CONTEXT && rest.getValue(SUPPRESSED) === true
}

function scopeOf(context: Context): SpanScope {
  if (context instanceof SpanScope) return context
  const scope = withSpan(context, context.getValue(SPAN) as Span)
  scope.shown = context
  return scope
}

function bindFunction(context: Context, target: Listener): Listener {
  const scope = scopeOf(context)
  function bound(this: unknown, ...args: unknown[]): unknown {
    return scopes.run(scope, Reflect.apply, target, this, args)
  }
  // Express tells an error handler by its length.
  return Object.defineProperty(bound, 'length', { value: target.length })
}

class ScopeContexts implements ContextManager {
  isEnabled = false

  active(): Context {
    const scope = this.isEnabled ? scopes.getStore() : undefined
    if (scope === undefined) return ROOT_CONTEXT
    return scope instanceof SpanScope
      ? scope.shown
      : new SpanScope(ROOT_CONTEXT, scope.currentSpan, undefined)
  }

  with<Args extends unknown[], Work extends (...args: Args) => ReturnType<Work>>(
    context: Context,
    work: Work,
    self?: ThisParameterType<Work>,
    ...args: Args
  ): ReturnType<Work> {
    return scopes.run(scopeOf(context ?? ROOT_CONTEXT), self == null ? work : work.bind(self), ...args)
  }

  bind<Target>(given: Context, target: Target): Target {
    const context = given ?? ROOT_CONTEXT
    if (target instanceof EventEmitter) bindEmitter(target, (listener) => bindFunction(context, listener))
    else if (typeof target === 'function') return bindFunction(context, target as Listener) as Target
    return target
  }

  enable(): this {
    this.isEnabled = true
    return this
  }

  /** The storage stays on, since our own API uses it too. */
  disable(): this {
    this.isEnabled = false
    return this
  }
}

export const contexts = new ScopeContexts()
