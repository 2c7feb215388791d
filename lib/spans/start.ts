/** Finds a new span's trace and parent, and decides whether it is recorded. */
import { types } from 'node:util'
import { parseDuration } from '../session/options.js'
import { causeOf, warn } from '../warn.js'
import { currentSpan, serving } from './current.js'
import { isSpanId, isTraceId, randomWord, wordOf } from './ids.js'
import { routeOf } from './routes.js'
import { NOWHERE, settings } from './settings.js'
import { OpenSpan } from './span.js'
import { MAX_NAME, textOf, warnOfUnreadable } from './tags.js'
import { LocalTrace } from './trace.js'
import type { SpanContext, SpanOptions } from './types.js'
import type { Time } from './wire.js'

/** The longest `tracestate` that W3C asks to have passed on. */
const MAX_STATE = 512

let off: OpenSpan | undefined

/** What every span is while spans are off. */
export function offSpan(): OpenSpan {
  off ??= new OpenSpan(new LocalTrace(NOWHERE), 0, 0, '')
  return off
}

function setId(trace: LocalTrace, id: string): void {
  trace.isWide = id.length === 32
  trace.id0 = wordOf(id, 3)
  trace.id1 = wordOf(id, 2)
  trace.id2 = wordOf(id, 1)
  trace.id3 = wordOf(id, 0)
}

/** A user's function that fails costs its answer, and one warning. */
function ask<Answer>(
  what: string,
  question: () => Answer,
  isGood: (answer: Answer) => boolean,
): Answer | undefined {
  try {
    const answer = question()
    if (isGood(answer)) return answer
    warn(`spans: ${what} gave something else than was expected, and is ignored when it does`)
  } catch (error) {
    warn(`spans: ${what} threw, and is ignored when it does: ${causeOf(error)}`)
  }
  return undefined
}

function samples(trace: LocalTrace, name: string): boolean {
  const { sample } = settings
  if (typeof sample === 'function')
    return (
      ask(
        'sample()',
        () => Boolean(sample(name)),
        () => true,
      ) ?? true
    )
  // By the id, so that services with the same share agree.
  return sample >= 1 || (trace.id3 >>> 0) / 2 ** 32 < sample
}

/** A span that stands for one elsewhere; undefined if the context is malformed. */
export function remoteSpan(context: SpanContext): OpenSpan | undefined {
  const { traceId, spanId, sampled, debug, state } = context
  if (!isTraceId(traceId) || !isSpanId(spanId)) return undefined
  const trace = new LocalTrace(NOWHERE)
  setId(trace, traceId)
  trace.debug = debug === true
  trace.isDecided = trace.debug || typeof sampled === 'boolean'
  trace.sampled = trace.debug || sampled === true
  if (typeof state === 'string' && state !== '' && state.length <= MAX_STATE) trace.state = state
  const span = new OpenSpan(trace, wordOf(spanId, 1), wordOf(spanId, 0), '')
  span.isRemote = true
  return span
}

export function spanOf(parent: unknown): OpenSpan | undefined {
  try {
    if (parent instanceof OpenSpan) return parent.isValid ? parent : undefined
    return typeof parent === 'object' && parent !== null ? remoteSpan(parent as SpanContext) : undefined
  } catch {
    warnOfUnreadable("a span's parent")
    return undefined
  }
}

function startTrace(
  name: string,
  options: SpanOptions | undefined,
  outer: LocalTrace | undefined,
): LocalTrace {
  const trace = new LocalTrace(options?.reporters === undefined ? settings.route : routeOf(options.reporters))
  const { ids } = settings
  const id = outer?.id ?? (ids && ask('ids.traceId()', () => ids.traceId(), isTraceId))
  if (id !== undefined) {
    setId(trace, id)
  } else {
    trace.isWide = settings.idBits === 128
    trace.id0 = trace.isWide ? randomWord() : 0
    trace.id1 = trace.isWide ? randomWord() : 0
    trace.id2 = randomWord() || 1
    trace.id3 = randomWord()
  }
  trace.state = outer?.state
  trace.debug = Boolean(options?.debug ?? outer?.debug)
  const inherited = settings.heedsParent && outer?.isDecided ? outer.sampled : undefined
  trace.sampled = trace.debug || Boolean(options?.sampled ?? inherited ?? samples(trace, name))
  trace.ttlNs = options?.ttl === undefined ? settings.ttlNs : parseDuration(options.ttl, 'ttl') * 1e6
  return trace
}

function newSpan(trace: LocalTrace, name: string): OpenSpan {
  const { ids } = settings
  const id = ids && ask('ids.spanId()', () => ids.spanId(), isSpanId)
  if (id !== undefined) return new OpenSpan(trace, wordOf(id, 1), wordOf(id, 0), name)
  return new OpenSpan(trace, randomWord() || 1, randomWord(), name)
}

/** It passes its parent's place on, and finishing it does not finish that. */
function standInFor(parent: OpenSpan): OpenSpan {
  if (!parent.isRecording) return parent
  return new OpenSpan(parent.trace, parent.id0, parent.id1, '')
}

function parentOf(name: string, options: SpanOptions | undefined): OpenSpan | undefined {
  if (options?.parent !== undefined) return spanOf(options.parent)
  const parent = currentSpan()
  if (parent === undefined && settings.warnsOfMissingContext)
    warn(
      `spans: "${textOf(name, 60)}" has no current span, and starts a trace; give it parent: null if that is meant`,
    )
  return parent
}

/** `given` is the parent, or null for none, in place of the one that the options or the context would give. */
export function startSpan(
  name: string,
  options?: SpanOptions,
  given?: OpenSpan | null,
  time?: Time,
): OpenSpan {
  if (options === undefined) return start(name, options, given, time)
  try {
    return start(name, options, given, time)
  } catch (error) {
    // A request must not fail for its span, and nothing has been opened yet.
    const why = types.isNativeError(error) ? causeOf(error) : 'they cannot be read'
    warn(`spans: the options of "${textOf(name, 60)}" are ignored: ${why}`)
    return start(name, undefined, given, time)
  }
}

function start(
  name: string,
  options: SpanOptions | undefined,
  given: OpenSpan | null | undefined,
  time: Time | undefined,
): OpenSpan {
  const found = given === undefined ? parentOf(name, options) : given
  const parent = found?.isValid ? found : undefined
  const isLocalRoot = parent === undefined || parent.isRemote
  if (!settings.isOn && isLocalRoot && options?.reporters === undefined) return parent ?? offSpan()
  const trace = isLocalRoot ? startTrace(name, options, parent?.trace) : parent.trace
  if (!trace.sampled && !isLocalRoot) return parent

  const span = newSpan(trace, textOf(name, MAX_NAME))
  if (!trace.sampled || (!settings.isOn && trace.route === NOWHERE)) return span
  span.isRecording = true
  span.isLocalRoot = isLocalRoot
  if (parent !== undefined) {
    span.parent0 = parent.id0
    span.parent1 = parent.id1
  }
  const service = serving.name()
  if (service !== undefined) span.rare().service = service
  if (options !== undefined) span.set(options)
  if (trace.debug || settings.atStart?.(span) !== false) {
    span.begin(time)
    return span
  }
  span.isRecording = false
  // Its children go to its parent; a root has none to give them.
  trace.sampled = parent !== undefined
  return parent === undefined ? span : standInFor(parent)
}
