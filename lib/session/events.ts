import type { ChannelKind, Ending, Endpoint } from '../sources/traffic.js'

/** A value as it was at the call: plain JSON, bounded, with the cuts shown. */
export type Captured = null | boolean | number | string | Captured[] | { [key: string]: Captured }

export interface StackFrame {
  name: string
  module: string
  line: number
  column: number
}

interface EventBase {
  module: string
  name: string
  line: number
  pid: number
  thread: number
  /** Since 1970. A call that waited for its guard on exit values keeps the time at which it began. */
  timeNs: number
  /** The id of the query that matched. */
  trace: number
  /** A call and its return or throw share it. It is unique within a thread. */
  call: number
  /** How many calls that this trace session shows, or may yet show, were running below it on the stack. */
  depth: number
  /** Of sequential tracing. */
  token?: string
  /** From the `message` action. */
  message?: Captured
}

interface ExitBase extends EventBase {
  durationNs: number
  /** How much of that its thread was paused for garbage collection, if any. */
  gcNs?: number
}

export type CallEvent =
  | (EventBase & { type: 'call'; args: Captured[]; caller?: StackFrame | null; stack?: StackFrame[] })
  | (ExitBase & { type: 'return'; value: Captured })
  | (ExitBase & { type: 'throw'; error: Captured })

interface TrafficBase extends Pick<EventBase, 'pid' | 'thread' | 'timeNs' | 'trace' | 'token' | 'message'> {
  caller?: StackFrame | null
  stack?: StackFrame[]
}

interface MessageBase extends TrafficBase {
  channel: ChannelKind
  /** A BroadcastChannel's. */
  name?: string
  /** A send and its receives share it. It is null where that cannot be known. */
  stamp: string | null
  /** The payload, if it was asked for. */
  contents?: Captured
}

export interface ReceiveEvent extends MessageBase {
  type: 'receive'
  from: Endpoint
  /** Whether its send was seen. If not, `from` is only whoever holds the channel's other end. */
  paired: boolean
  /** From its send, if that was seen. */
  queueNs?: number
}

/** A spawn or an exit is an event of the parent's thread. */
export type TrafficEvent =
  | (MessageBase & { type: 'send'; to: Endpoint })
  | ReceiveEvent
  | (TrafficBase & { type: 'spawn'; child: Endpoint; what: string })
  | (TrafficBase & Omit<Ending, 'error'> & { type: 'exit'; error?: Captured })

/** A finished span, a log line, an event or a metric, from the reporter `'recording'` of `ringtrace/spans`. */
interface SpanFields {
  type: 'span'
  signal: 'span' | 'log' | 'event' | 'metric'
  service: string
  traceId?: string
  spanId?: string
  /** Its tags. */
  data?: Captured
  /** A log line's level, and a metric's value. */
  severity?: string
  value?: number
  /** The rest are a span's. */
  parentId?: string
  kind?: string
  durationNs?: number
  failed?: boolean
  timedOut?: boolean
  error?: Captured
  annotations?: Captured
}

/** From `mark`, `measure`, `report` or spans. The time of a measure or a span is that of its end. */
export type MarkEvent = TrafficBase & { label: string } & (
    | { type: 'mark'; data?: Captured }
    | { type: 'measure'; durationNs: number; failed: boolean }
    | { type: 'report'; level: number; from: string; to: string; contents?: Captured }
    | SpanFields
  )

/** Any event of a trace session's stream. */
export type StreamEvent = CallEvent | TrafficEvent | MarkEvent

/** In the order of the stream, among the events. */
export type StreamNotice =
  /** A thread has reached the trace's limit, or passed its rate, and shows no more of it. */
  | { type: 'end'; trace: number; reason: 'limit' | 'rate' }
  /** This many more events were lost to overload. */
  | { type: 'dropped'; events: number }
