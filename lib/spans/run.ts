/** The style in which the current span is implied. */
import { types } from 'node:util'
import { show } from '../session/options.js'
import { scopeFor, scopes } from './current.js'
import { settings } from './settings.js'
import type { OpenSpan } from './span.js'
import { offSpan, spanOf, startSpan } from './start.js'
import type { Span, SpanContext, SpanOptions } from './types.js'

type Work<Result> = (span: Span) => Result

function checkWork(work: unknown): void {
  if (typeof work !== 'function') throw new TypeError(`expected a function to run, got ${show(work)}`)
}

/** The caller gets a new promise: a handler on the one that `work` gave would hide an unhandled rejection. */
const finishWith = <Value>(span: OpenSpan, promise: Promise<Value>): Promise<Value> =>
  promise.then(
    (value) => {
      span.finish()
      return value
    },
    (error) => {
      span.fail(error).finish()
      throw error
    },
  )

function runIn<Result>(name: string, options: SpanOptions | undefined, work: Work<Result>): Result {
  // Read once, since a reading costs as much as the rest of finding the parent.
  const outer = scopes.getStore()
  const isImplied = options === undefined && !settings.warnsOfMissingContext
  const span = startSpan(name, options, isImplied ? (outer?.currentSpan ?? null) : undefined)
  if (span === offSpan() && outer === undefined) return work(span)
  let result: Result
  try {
    result = scopes.run(outer?.withCurrent?.(span) ?? span, work, span)
  } catch (error) {
    span.fail(error).finish()
    throw error
  }
  if (span.isRecording && typeof result === 'object' && types.isPromise(result))
    return finishWith(span, result) as Result
  span.finish()
  return result
}

/** Runs `work` in a new span, which lasts until it returns or its promise settles, and records its error. */
export function span<Result>(name: string, work: Work<Result>): Result
export function span<Result>(name: string, options: SpanOptions, work: Work<Result>): Result
export function span<Result>(name: string, second: SpanOptions | Work<Result>, third?: Work<Result>): Result {
  if (typeof second === 'function') return runIn(name, undefined, second)
  checkWork(third ?? second)
  return runIn(name, second, third as Work<Result>)
}

/** Runs `work` with this as the current span, or with none. It does not finish it. */
export function withSpan<Result>(current: Span | SpanContext | null | undefined, work: () => Result): Result {
  checkWork(work)
  return scopes.run(scopeFor(spanOf(current)), work)
}

// biome-ignore lint/suspicious/noExplicitAny: a method of any signature.
type Method = (this: any, ...args: any[]) => any

interface Decorator {
  <Given extends Method>(method: Given, context: ClassMethodDecoratorContext): Given
  /** TypeScript's `experimentalDecorators`. */
  (owner: object, key: string | symbol, descriptor: PropertyDescriptor): void
}

function inSpan(
  method: Method,
  key: string | symbol,
  name: string | undefined,
  options?: SpanOptions,
): Method {
  function spanned(this: unknown, ...args: unknown[]): unknown {
    const owner = typeof this === 'function' ? this.name : (this as object | undefined)?.constructor?.name
    const called = name ?? (owner ? `${owner}.${String(key)}` : String(key))
    return runIn(called, options, () => method.apply(this, args))
  }
  return Object.defineProperties(spanned, { name: { value: method.name }, length: { value: method.length } })
}

/** A method decorator that runs each call as `span` would. The default name is `Class.method`. */
export function traced(name?: string, options?: SpanOptions): Decorator {
  if (name !== undefined && typeof name !== 'string')
    throw new TypeError('traced is a decorator once it is called: write @traced()')
  return ((
    target: Method,
    second: ClassMethodDecoratorContext | string | symbol,
    descriptor: PropertyDescriptor,
  ) => {
    const isStandard = typeof second === 'object'
    if (isStandard ? second.kind !== 'method' : typeof descriptor?.value !== 'function') {
      const key = isStandard ? second.name : (second ?? target.name)
      throw new TypeError(`traced() decorates methods, and ${String(key)} is none`)
    }
    if (isStandard) return inSpan(target, second.name, name, options)
    descriptor.value = inSpan(descriptor.value, second, name, options)
    return undefined
  }) as Decorator
}
