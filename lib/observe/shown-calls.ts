/** The sink of the `calls` view. */
import { types } from 'node:util'
import type { Capturer } from '../capture/capture.js'
import type { FunctionInfo, Handler } from '../probe/contract.js'
import { Layout } from '../probe/layout.js'
import { header } from '../probe/memory.js'
import { native } from '../probe/native.js'
import { asOwnWork } from '../probe/own-work.js'
import { MARKS } from '../query/match.js'
import { type CompiledClause, FAILED } from '../query/matcher.js'
import type { StackFrame } from '../session/events.js'
import type { Label } from '../session/snapshot.js'
import { currentToken } from '../sources/token.js'
import { callers, MAX_STACK_FRAMES } from './call-sites.js'
import type { EventWriter } from './event-writer.js'
import { type Match, type Sink, WatchedCall } from './filter.js'

const { stringify } = JSON
const { isPromise } = types
const { min, round } = Math

/** Field by field, since `stringify` would look for a `toJSON` that the program may have given all objects. */
const frameJson = ({ name, module, line, column }: StackFrame): string =>
  `{"name":${stringify(name)},"module":${stringify(module)},"line":${line},"column":${column}}`

/** What the `caller` and `stack` actions add to an event. */
export function siteFields({ caller, stack }: CompiledClause['shows'], frames: StackFrame[]): string {
  const first = caller ? `,"caller":${frames.length > 0 ? frameJson(frames[0]) : null}` : ''
  return stack ? `${first},"stack":[${frames.map(frameJson).join()}]` : first
}

export class ShownCalls implements Sink {
  readonly identity: string

  constructor(
    readonly label: Label,
    readonly info: FunctionInfo,
    readonly writer: EventWriter,
    readonly capturer: Capturer,
    readonly root: string,
  ) {
    this.identity = `"module":${stringify(label.module)},"name":${stringify(label.name)},"line":${label.line}`
  }

  begin(match: Match): ReturnType<Handler> {
    const { silent, message } = match.rule.clause
    if (silent) return undefined
    return new ShownCall(this, [match], message?.needsExit ?? false).token()
  }

  defer(candidates: Match[]): ReturnType<Handler> {
    return new ShownCall(this, candidates, true).token()
  }
}

/** All that is shown of a call's start is captured there, even if it is shown only at the end, or never. */
class ShownCall extends WatchedCall {
  private readonly depth: number
  private readonly args: string
  private readonly frames: number
  private stack: StackFrame[] | undefined
  /** For each candidate: its message as JSON, '' for none, or undefined if that needs the exit. */
  private readonly messages: Array<string | undefined>
  private readonly chain = currentToken()
  private readonly pausedAtStart: number
  private id = 0
  private interrupted = 0

  constructor(
    private readonly sink: ShownCalls,
    candidates: Match[],
    private readonly deferred: boolean,
  ) {
    super(sink.info.kind, candidates)
    const shows = candidates.map(({ rule }) => rule.clause.shows)
    this.frames = shows.some(({ stack }) => stack)
      ? MAX_STACK_FRAMES
      : Number(shows.some(({ caller }) => caller))
    this.depth = sink.writer.depth
    this.args = sink.capturer.args(candidates[0].call.args, sink.info.bound ?? sink.info.params)
    // A stack costs tens of microseconds, and a woven plain function still has the same one as it returns.
    if (!deferred || sink.info.kind !== 'plain' || this.isWrapped) this.takeStack()
    this.messages = candidates.map((match) =>
      match.rule.clause.message?.needsExit ? undefined : this.messageOf(match),
    )
    if (!deferred) this.showCall(candidates[0], this.messages[0] as string)
    this.resumed()
    this.restart()
    this.pausedAtStart = native.pausedBefore(this.start)
  }

  private get isWrapped(): boolean {
    return this.sink.label.wrapped ?? this.sink.label.module === MARKS
  }

  private takeStack(): StackFrame[] {
    this.stack ??= this.frames === 0 ? [] : callers(this.frames, this.isWrapped, this.sink.root)
    return this.stack
  }

  protected override resumed(): void {
    this.interrupted = this.sink.writer.depth
    this.sink.writer.depth = this.depth + 1
  }

  protected override paused(): void {
    this.sink.writer.depth = this.interrupted
  }

  override leave(result: unknown): void {
    if (this.stack === undefined && isPromise(result)) asOwnWork(() => this.takeStack())
    // A promise is worth watching only if its outcome may be shown.
    super.leave(this.deferred || this.candidates[0].rule.clause.shows.return ? result : undefined)
  }

  protected matched(match: Match, duration: number): void {
    const { rule, call } = match
    if (this.deferred && !rule.clause.silent) {
      this.showCall(match, this.messages[this.candidates.indexOf(match)] ?? this.messageOf(match))
    }
    const isAskedFor = call.failed ? rule.clause.shows.exception : rule.clause.shows.return
    if (this.id === 0 || !(isAskedFor || rule.clause.atExit !== undefined)) return
    this.sink.writer.write(rule.trace, this.start + duration, () => {
      const outcome = this.sink.capturer.value(call.outcome)
      const [type, field] = call.failed ? ['throw', 'error'] : ['return', 'value']
      const paused = native.pausedBefore(this.start + duration) - this.pausedAtStart
      const gcNs = min(call.durationNs, round(paused * header.floats[Layout.NS_PER_TICK]))
      const times = `"durationNs":${call.durationNs}${gcNs > 0 ? `,"gcNs":${gcNs}` : ''}`
      return `${this.heading(type)},"${field}":${outcome},${times}`
    })
  }

  /** `false` silences the event, as in a match spec. A message that fails is left out. */
  private messageOf({ rule: { clause }, call }: Match): string {
    const value = clause.message === undefined ? FAILED : clause.message.evaluate(call)
    if (value === false) return 'false'
    return value === FAILED || value === true ? '' : this.sink.capturer.value(value, clause.message?.names)
  }

  private showCall({ rule }: Match, message: string): void {
    if (message === 'false') return
    this.id = this.sink.writer.nextCall()
    this.sink.writer.write(rule.trace, this.start, () => {
      let fields = `${this.heading('call')},"args":${this.args}`
      if (message !== '') fields += `,"message":${message}`
      return fields + siteFields(rule.clause.shows, this.takeStack())
    })
  }

  private heading(type: string): string {
    return `"type":"${type}",${this.sink.identity},"call":${this.id},"depth":${this.depth}${this.chain === undefined ? '' : `,"token":${stringify(this.chain)}`}`
  }
}
