/** A span of ours, as OpenTelemetry's API sees it. */
import type {
  Attributes,
  AttributeValue,
  Exception,
  Link,
  Span,
  SpanContext,
  SpanStatus,
  TimeInput,
} from '@opentelemetry/api'
import { isSpanId, isTraceId } from '../ids.js'
import type { OpenSpan } from '../span.js'
import { remoteSpan } from '../start.js'
import { listOf, MAX_NAME, MAX_TEXT, textOf } from '../tags.js'
import type { SpanLink } from '../types.js'
import { api } from './api.js'
import { isAttribute, isReading, isTime, nsOf, readingOrigin, tagsOf } from './values.js'

const MAX_LINKS = 128
/** Of one span's links as JSON, so that the span still fits in a record. */
const MAX_LINK_TEXT = 64 * 1024

const { OK, ERROR } = api.SpanStatusCode

function linkOf({ context, attributes }: Link): SpanLink {
  const list = listOf(tagsOf(attributes))
  const entries = []
  for (let at = 0; at < list.length; at += 2) {
    const value = list[at + 1]
    // JSON has no NaN or Infinity.
    entries.push([list[at], typeof value === 'number' && !Number.isFinite(value) ? String(value) : value])
  }
  return {
    traceId: context.traceId.toLowerCase(),
    spanId: context.spanId.toLowerCase(),
    state: context.traceState?.serialize() || undefined,
    tags: Object.fromEntries(entries),
  }
}

export class OtelSpan implements Span {
  #context: SpanContext | undefined
  /** One for all the span's times, so that the differences between them are exact. */
  #origin: bigint | undefined
  #linkText = 0

  constructor(readonly open: OpenSpan) {}

  spanContext(): SpanContext {
    const { open } = this
    if (!open.isValid) return api.INVALID_SPAN_CONTEXT
    const { sampled, state } = open.trace
    this.#context ??= {
      traceId: open.traceId.padStart(32, '0'),
      spanId: open.spanId,
      traceFlags: sampled ? api.TraceFlags.SAMPLED : api.TraceFlags.NONE,
      traceState: state === undefined ? undefined : api.createTraceState(state),
      ...(open.isRemote && { isRemote: true }),
    }
    return this.#context
  }

  isRecording(): boolean {
    return this.open.isRecording
  }

  setAttribute(key: string, value: AttributeValue): this {
    if (isAttribute(key, value)) this.open.tag(key, value)
    return this
  }

  setAttributes(attributes: Attributes): this {
    if (this.open.isRecording) this.open.set({ tags: tagsOf(attributes) })
    return this
  }

  addEvent(name: string, second?: Attributes | TimeInput, time?: TimeInput): this {
    if (!this.open.isRecording) return this
    if (isTime(second)) this.open.annotateAt(this.timeOf(time ?? second), name)
    else this.open.annotateAt(this.timeOf(time), name, tagsOf(second))
    return this
  }

  addLink(given: Link): this {
    if (!this.open.isRecording || !isTraceId(given?.context?.traceId) || !isSpanId(given.context.spanId))
      return this
    const link = linkOf(given)
    const text = this.#linkText + JSON.stringify(link).length
    const rare = this.open.rare()
    rare.links ??= []
    if (rare.links.length === MAX_LINKS || text > MAX_LINK_TEXT) {
      rare.droppedLinks = (rare.droppedLinks ?? 0) + 1
    } else {
      rare.links.push(link)
      this.#linkText = text
    }
    return this
  }

  addLinks(links: Link[]): this {
    for (const link of links) this.addLink(link)
    return this
  }

  /** OK is final, and UNSET changes nothing. */
  setStatus({ code, message }: SpanStatus): this {
    if (!this.open.isRecording || this.open.rarities?.ok) return this
    if (code === OK) Object.assign(this.open.rare(), { ok: true, error: undefined })
    if (code === ERROR)
      this.open.rare().error = {
        name: '',
        message: typeof message === 'string' ? textOf(message, MAX_TEXT) : '',
      }
    return this
  }

  updateName(name: string): this {
    if (this.open.isRecording) this.open.name = textOf(name, MAX_NAME)
    return this
  }

  recordException(exception: Exception, time?: TimeInput): void {
    if (!this.open.isRecording || !exception) return
    const { code, name, message, stack }: Partial<Exclude<Exception, string>> =
      typeof exception === 'string' ? { message: exception } : exception
    if (!code && !name && !message) return
    const attributes = {
      'exception.type': code ? textOf(code, MAX_NAME) : name || undefined,
      'exception.message': message || undefined,
      'exception.stacktrace': stack || undefined,
    }
    this.addEvent('exception', attributes, time)
  }

  end(time?: TimeInput): void {
    if (this.open.isRecording) this.open.finishAt(this.timeOf(time))
  }

  /** Undefined stands for now. */
  timeOf(time: TimeInput | undefined): bigint | undefined {
    if (time == null) return undefined
    const ns = nsOf(time)
    if (ns === undefined || !isReading(time)) return ns
    this.#origin ??= readingOrigin()
    return this.#origin + ns
  }
}

/** Any other span, such as one from `trace.setSpanContext`, is a remote parent. */
export function openSpanOf(span: Span | undefined): OpenSpan | undefined {
  if (span instanceof OtelSpan) return span.open.isValid ? span.open : undefined
  const context = span?.spanContext?.()
  if (context == null) return undefined
  const { traceId, spanId, traceFlags, traceState } = context
  const sampled = (traceFlags & api.TraceFlags.SAMPLED) !== 0
  return remoteSpan({ traceId, spanId, sampled, state: traceState?.serialize() })
}

const seen = new WeakMap<OpenSpan, OtelSpan>()

/** For a span that our own API made current. It is the same object each time, as instrumentation expects. */
export function otelSpanOf(open: OpenSpan): OtelSpan {
  const span = seen.get(open) ?? new OtelSpan(open)
  seen.set(open, span)
  return span
}
