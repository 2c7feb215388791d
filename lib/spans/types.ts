/** The public types of spans. docs/spans.md is their manual. */

export type SpanKind = 'internal' | 'server' | 'client' | 'producer' | 'consumer'

export type TagValue =
  string | number | boolean | bigint | ReadonlyArray<string | number | boolean | null | undefined>
/** A tag that is null or undefined is left out. */
export type Tags = Readonly<Record<string, TagValue | null | undefined>>

/** All that it takes to go on with a trace elsewhere. It is plain JSON, so it fits in any message. */
export interface SpanContext {
  /** 32 or 16 hexadecimal digits. */
  traceId: string
  /** 16 hexadecimal digits. */
  spanId: string
  /** If it is absent, this process decides. */
  sampled?: boolean
  debug?: boolean
  /** W3C `tracestate`, which is passed on unread. */
  state?: string
}

export interface Endpoint {
  service?: string
  /** An IP address or a host name. */
  address?: string
  port?: number
}

/** What can be said of a span, at its start or later. */
export interface SpanDetails {
  name?: string
  kind?: SpanKind
  /** The part of this service that does the work. */
  component?: string
  /** In place of the process's service. */
  service?: string
  /** Such as `web`, `db` or `cache`. */
  type?: string
  local?: Endpoint
  remote?: Endpoint
  tags?: Tags
}

export interface SpanOptions extends Omit<SpanDetails, 'name'> {
  /** The default is the current span. With null it starts a new trace, as it does with a malformed context. */
  parent?: Span | SpanContext | null
  /** These four apply where a trace starts or enters this thread. `debug` implies `sampled`. */
  sampled?: boolean
  debug?: boolean
  /** In place of those that `configure` gave. */
  reporters?: readonly Reporter[]
  /** Milliseconds, or text such as `'5m'`. */
  ttl?: number | string
}

export interface HttpTags {
  method?: string
  /** Its credentials and query are left out. */
  url?: string
  path?: string
  route?: string
  status?: number
  requestBytes?: number
  responseBytes?: number
}

export interface SqlTags {
  statement: string
  /** Such as `postgresql`. */
  system?: string
  database?: string
  rows?: number
}

/** No method throws, and none does anything once the span has finished, or if it is not sampled. */
export interface Span extends Disposable {
  /** Both are '' while spans are off. */
  readonly traceId: string
  readonly spanId: string
  /** Whether what is said of it will be kept. */
  readonly isRecording: boolean
  /** Undefined while spans are off. */
  context(): SpanContext | undefined
  child(name: string, options?: Omit<SpanOptions, 'parent'>): Span
  set(details: SpanDetails): this
  tag(key: string, value: TagValue | null | undefined): this
  tagHttp(tags: HttpTags): this
  tagSql(tags: SqlTags): this
  /** Notes that something happened just now. `'wire-send'` and `'wire-receive'` have their own form in Zipkin. */
  annotate(label: string, tags?: Tags): this
  fail(error: unknown): this
  finish(): void
}

export type LogLevel = 'debug' | 'info' | 'warn' | 'error'

type KeptTags = Record<string, TagValue>

export interface SpanLink {
  traceId: string
  spanId: string
  state?: string
  tags: KeptTags
}

export interface FinishedSpan extends Omit<SpanDetails, 'tags'> {
  signal: 'span'
  traceId: string
  spanId: string
  parentId?: string
  /** Its parent, if it has one, is in another thread or process. */
  isLocalRoot: boolean
  name: string
  kind: SpanKind
  service: string
  /** Since 1970. */
  startNs: bigint
  durationNs: number
  tags: KeptTags
  annotations: Array<{ timeNs: bigint; label: string; tags: KeptTags }>
  /** Those past a span's bounds. */
  droppedTags: number
  droppedAnnotations: number
  /** Its `name` is '' if it is only a status, from OpenTelemetry's API. */
  error?: { name: string; message: string; stack?: string }
  /** It was never finished: its trace was closed for being idle, or the thread ended. */
  timedOut: boolean
  debug: boolean
  state?: string
  /** These come from OpenTelemetry's API. */
  ok?: true
  scope?: { name: string; version?: string }
  links?: SpanLink[]
  droppedLinks?: number
}

interface Moment {
  timeNs: bigint
  service: string
  /** Of the span that was current. */
  traceId?: string
  spanId?: string
  tags: KeptTags
}

export type Signal =
  | (Moment & { signal: 'log'; level: LogLevel; message: string })
  | (Moment & { signal: 'event'; name: string })
  | (Moment & { signal: 'metric'; name: string; value: number })

/** What a reporter is given. */
export type Reported = FinishedSpan | Signal

export interface HttpReporter {
  type: 'zipkin' | 'otlp' | 'datadog'
  /** The default is that back end's own on this machine. */
  url?: string
  headers?: Record<string, string>
  /** For `otlp`. The default is `'protobuf'`. */
  encoding?: 'protobuf' | 'json'
}

/** A function runs on the program's own thread, from the event loop. The others run off it. */
export type Reporter = HttpReporter | 'console' | 'recording' | ((batch: Reported[]) => void)
