import { types } from 'node:util'
import { hexOf } from './ids.js'
import { closed, opened } from './open-traces.js'
import { reportSpan } from './outlet.js'
import { ring } from './ring.js'
import { losses, settings } from './settings.js'
import { startSpan } from './start.js'
import {
  httpTags,
  listOf,
  MAX_NAME,
  MAX_TEXT,
  putTag,
  putTags,
  sqlTags,
  type TagList,
  textOf,
  warnOfUnreadable,
} from './tags.js'
import type { LocalTrace } from './trace.js'
import type {
  Endpoint,
  FinishedSpan,
  HttpTags,
  Span,
  SpanContext,
  SpanDetails,
  SpanOptions,
  SqlTags,
  Tags,
  TagValue,
} from './types.js'
import { KINDS, type PackedText, type Time } from './wire.js'

const MAX_ANNOTATIONS = 128

/** What few spans have. It crosses the ring as JSON. */
export type Rarities = Partial<
  Pick<
    FinishedSpan,
    'component' | 'service' | 'type' | 'local' | 'remote' | 'error' | 'ok' | 'links' | 'droppedLinks'
  >
>

const optionalText = (value: unknown): string | undefined =>
  value == null ? undefined : textOf(value, MAX_NAME)

const endpointOf = ({ service, address, port }: Endpoint): Endpoint => ({
  service: optionalText(service),
  address: optionalText(address),
  port: Number.isInteger(port) ? port : undefined,
})

export function describeError(error: unknown): NonNullable<FinishedSpan['error']> {
  if (typeof error !== 'object' || error === null) return { name: 'Error', message: textOf(error, MAX_TEXT) }
  try {
    const { name = 'Error', message = '', stack } = error as Error
    const hasStack = typeof stack === 'string' || types.isNativeError(error)
    return {
      name: textOf(name, MAX_NAME),
      message: textOf(message, MAX_TEXT),
      stack: hasStack ? textOf(stack, MAX_TEXT) : undefined,
    }
  } catch {
    return { name: 'Error', message: 'what was thrown cannot be read' }
  }
}

/** One that is not recording only stands for its place in a trace: it may be unsampled, finished, or remote. */
export class OpenSpan implements Span {
  isRecording = false
  /** It stands for a span of another thread or process. */
  isRemote = false
  isLocalRoot = false
  timedOut = false
  parent0 = 0
  parent1 = 0
  /** An index into KINDS. */
  kind = 0
  start: Time = 0
  tags: TagList | undefined = undefined
  annotations: Array<{ time: Time; label: string; tags: TagList }> | undefined = undefined
  droppedTags = 0
  droppedAnnotations = 0
  rarities: Rarities | undefined = undefined
  /** The name and version of the OpenTelemetry tracer that made it, as JSON. */
  scope: PackedText | undefined = undefined
  /** These are open-traces.ts's. */
  older: OpenSpan | undefined = undefined
  newer: OpenSpan | undefined = undefined

  constructor(
    readonly trace: LocalTrace,
    readonly id0: number,
    readonly id1: number,
    public name: string,
  ) {}

  get currentSpan(): OpenSpan {
    return this
  }

  /** Whether it has a place in a trace at all. */
  get isValid(): boolean {
    return (this.id0 | this.id1) !== 0
  }

  get traceId(): string {
    return this.isValid ? this.trace.id : ''
  }

  get spanId(): string {
    return this.isValid ? hexOf(this.id0) + hexOf(this.id1) : ''
  }

  context(): SpanContext | undefined {
    if (!this.isValid) return undefined
    const { sampled, isDecided, debug, state } = this.trace
    const context: SpanContext = { traceId: this.traceId, spanId: this.spanId }
    if (isDecided) context.sampled = sampled
    if (debug) context.debug = true
    if (state !== undefined) context.state = state
    return context
  }

  /** So that a span in a message or a log line is its context. */
  toJSON(): SpanContext | undefined {
    return this.context()
  }

  child(name: string, options?: SpanOptions): OpenSpan {
    return startSpan(name, options, this)
  }

  set(details: SpanDetails): this {
    if (!this.isRecording || details == null) return this
    try {
      this.describe(details)
    } catch {
      warnOfUnreadable("a span's details")
    }
    return this
  }

  private describe({ name, kind, component, service, type, local, remote, tags }: SpanDetails): void {
    if (name !== undefined) this.name = textOf(name, MAX_NAME)
    if (kind !== undefined) this.kind = Math.max(0, KINDS.indexOf(kind))
    if (component !== undefined) this.rare().component = optionalText(component)
    if (service !== undefined) this.rare().service = optionalText(service)
    if (type !== undefined) this.rare().type = optionalText(type)
    if (local != null) this.rare().local = endpointOf(local)
    if (remote != null) this.rare().remote = endpointOf(remote)
    if (tags !== undefined) this.tagAll(tags)
  }

  tag(key: string, value: TagValue | null | undefined): this {
    if (!this.isRecording) return this
    // Most spans have few tags, and an empty list would grow by 17 at its first.
    if (this.tags === undefined && typeof value === 'number') this.tags = [textOf(key, MAX_NAME), value]
    else if (this.tags === undefined && typeof value === 'string')
      this.tags = [textOf(key, MAX_NAME), textOf(value, MAX_TEXT)]
    else {
      this.tags ??= []
      if (!putTag(this.tags, key, value)) this.droppedTags++
    }
    return this
  }

  tagAll(tags: Tags): this {
    if (!this.isRecording) return this
    this.tags ??= []
    this.droppedTags += putTags(this.tags, tags)
    return this
  }

  tagHttp(tags: HttpTags): this {
    return this.isRecording && tags != null ? this.tagAs(httpTags, tags) : this
  }

  tagSql(tags: SqlTags): this {
    if (!this.isRecording || tags == null) return this
    this.rare().type ??= 'sql'
    return this.tagAs(sqlTags, tags)
  }

  private tagAs<Given>(rename: (given: Given) => Tags, given: Given): this {
    try {
      this.tagAll(rename(given))
    } catch {
      warnOfUnreadable('a tag')
    }
    return this
  }

  annotate(label: string, tags?: Tags): this {
    return this.annotateAt(undefined, label, tags)
  }

  annotateAt(time: Time | undefined, label: string, tags?: Tags): this {
    if (!this.isRecording) return this
    this.trace.activeAt = ring.now()
    this.annotations ??= []
    if (this.annotations.length === MAX_ANNOTATIONS) this.droppedAnnotations++
    else
      this.annotations.push({
        time: time ?? this.trace.activeAt,
        label: textOf(label, MAX_NAME),
        tags: listOf(tags),
      })
    return this
  }

  fail(error: unknown): this {
    if (this.isRecording) this.rare().error = describeError(error)
    return this
  }

  finish(): void {
    this.finishAt(undefined)
  }

  [Symbol.dispose](): void {
    this.finish()
  }

  /** Starts it, once it has been described. */
  begin(time: Time | undefined): void {
    opened(this)
    this.trace.activeAt = ring.now()
    this.start = time ?? this.trace.activeAt
  }

  finishAt(time: Time | undefined): void {
    if (!this.isRecording) return
    this.trace.activeAt = ring.now()
    this.isRecording = false
    closed(this)
    reportSpan(this, time ?? this.trace.activeAt, settings.atFinish)
    // Whatever it started can keep it alive for long, as their current span.
    this.tags = this.annotations = this.rarities = undefined
  }

  timeOut(): void {
    this.timedOut = true
    losses.timedOut++
    this.finish()
  }

  rare(): Rarities {
    this.rarities ??= {}
    return this.rarities
  }
}
