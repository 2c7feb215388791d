/** Picks the events of one recorded thread that `calls` or `messages` would have shown, and numbers them as it would. */
import { matchesGlob } from '../../query/match.js'
import { TRAFFIC_PARAMS } from '../../query/traffic.js'
import type { Captured, MarkEvent, TrafficEvent } from '../../session/events.js'
import { MAX_LEVEL, type Plan } from '../../session/plan.js'
import type { Label } from '../../session/snapshot.js'
import type { RecordedCallEvent, TimelineEntry } from '../timeline.js'
import { placeOf } from './captured-calls.js'
import type { Judge, Match, Rule } from './judge.js'
import { isEverything } from './names.js'

/** Calls whose end is awaited. Past it, the end of the oldest is not shown. */
const MOST_OPEN = 200_000

export type ShownEvent = RecordedCallEvent | TrafficEvent | MarkEvent
export type Show = (event: ShownEvent, atNs: number) => void

type Start = RecordedCallEvent & { type: 'call' }
type End = Exclude<RecordedCallEvent, Start>

interface OpenCall {
  event: Start
  atNs: number
  candidates: Match[]
  /** 0 until it has been shown. */
  id: number
  isDeferred: boolean
}

function argumentsOf(event: TrafficEvent): Captured[] {
  const nothing = { $type: 'undefined' }
  if (event.type === 'spawn') return [{ ...event.child }, event.what]
  if (event.type === 'exit') {
    const { child, reason, code, signal, error = nothing } = event
    return [{ ...child }, { reason, code: code ?? null, signal: signal ?? null, error }]
  }
  const { channel, name = nothing, contents = nothing } = event
  return [{ ...(event.type === 'send' ? event.to : event.from), channel, name }, contents]
}

export class ShownEvents {
  private readonly rules = new Map<unknown, { rules: Rule[]; declared: number }>()
  private readonly open = new Map<number, OpenCall>()
  /** For each recorded depth, the depth among the calls that are shown. */
  private readonly depths = [0]
  private lastCall = 0

  /** `labels` are by place; those of recorded events lack their parameters. */
  constructor(
    private readonly judge: Judge,
    private readonly plan: Pick<Plan, 'token' | 'level'>,
    private readonly labels: Map<string, Label>,
    private readonly show: Show,
  ) {}

  take({ event, atNs, label }: TimelineEntry): void {
    if (event.type === 'gc') return
    if (event.type === 'call') this.begin(event, label as Label, atNs)
    else if (event.type === 'return' || event.type === 'throw') this.end(event, atNs)
    else if (!this.hasToken(event)) return
    else if ('label' in event) this.mark(event, atNs)
    else this.traffic(event as TrafficEvent, atNs)
  }

  private hasToken({ token }: ShownEvent): boolean {
    return this.plan.token === undefined || (token !== undefined && matchesGlob(this.plan.token, token))
  }

  private rulesOfCall(label: Label) {
    let known = this.rules.get(label)
    if (known === undefined) {
      const whole = label.params ? label : (this.labels.get(placeOf(label)) ?? label)
      const { params = [] } = whole
      known = { rules: this.judge.rules(this.judge.tracesNaming(whole), params), declared: params.length }
      this.rules.set(label, known)
    }
    return known
  }

  private begin(event: Start, label: Label, atNs: number): void {
    const { rules, declared } = this.rulesOfCall(label)
    const { args, token } = event
    const entry = { timeNs: atNs, args, token, late: args && label }
    const passed =
      rules.length > 0 && this.hasToken(event) ? this.judge.candidates(rules, entry, declared) : []
    const first = passed[0]?.rule.clause
    const isDeferred = first?.atExit !== undefined || first?.message?.needsExit === true
    const counts = first !== undefined && (isDeferred || !first.silent)
    const depth = this.depths[event.depth] ?? 0
    this.depths[event.depth + 1] = depth + Number(counts)
    if (!counts) return
    const call = { event: { ...event, depth }, atNs, candidates: passed, id: 0, isDeferred }
    if (!isDeferred) this.showStart(call, passed[0])
    if (!isDeferred && !first.shows.return) return
    if (this.open.size === MOST_OPEN) this.open.delete(this.open.keys().next().value as number)
    this.open.set(event.call, call)
  }

  private end(event: End, atNs: number): void {
    const call = this.open.get(event.call)
    if (call === undefined) return
    this.open.delete(event.call)
    const failed = event.type === 'throw'
    const match = this.judge.decide(
      call.candidates,
      event.durationNs,
      failed,
      failed ? event.error : event.value,
    )
    if (match === undefined) return
    const { trace, clause } = match.rule
    if (call.isDeferred && !clause.silent) this.showStart(call, match)
    const isAskedFor = failed ? clause.shows.exception : clause.shows.return
    if (call.id === 0 || !(isAskedFor || clause.atExit !== undefined)) return
    this.show({ ...event, call: call.id, depth: call.event.depth, trace: trace.id }, atNs)
  }

  private showStart(call: OpenCall, match: Match): void {
    const event = this.withActions(call.event, match)
    if (event === undefined) return
    call.id = event.call = ++this.lastCall
    this.show(event, call.atNs)
  }

  private mark(event: MarkEvent, atNs: number): void {
    if (event.type === 'report' && event.level > (this.plan.level ?? MAX_LEVEL)) return
    const [match] = this.judge.candidates(this.rulesOfType('*', []), { timeNs: atNs }, 0)
    if (match) this.show({ ...event, trace: match.rule.trace.id }, atNs)
  }

  private traffic(recorded: TrafficEvent, atNs: number): void {
    const rules = this.rulesOfType(recorded.type, TRAFFIC_PARAMS[recorded.type])
    // Reviving what no query looks at would be most of the work.
    const args = rules.some(({ trace }) => trace.query.spec) ? argumentsOf(recorded) : undefined
    const [match] = this.judge.candidates(rules, { timeNs: atNs, args, token: recorded.token }, 2)
    const event = match && !match.rule.clause.silent ? this.withActions(recorded, match) : undefined
    if (event === undefined) return
    if ('contents' in event && !match.rule.trace.contents) event.contents = undefined
    this.show(event, atNs)
  }

  private rulesOfType(type: string, params: string[]): Rule[] {
    if (!this.rules.has(type)) {
      const traces = this.judge.question.traces.filter(
        ({ view, query }) => view === 'messages' && [type, '*'].includes(query.function),
      )
      this.rules.set(type, { rules: this.judge.rules(traces, params), declared: params.length })
    }
    return this.rules.get(type)?.rules ?? []
  }

  /** A copy, with what the actions of this match ask for in place of what those of the recording did. */
  private withActions<Event extends Start | TrafficEvent>(event: Event, match: Match): Event | undefined {
    const { trace, clause } = match.rule
    if (isEverything(trace.query)) return { ...event, trace: trace.id }
    const message = this.judge.messageOf(match)
    if (message === false) return undefined
    const caller = clause.shows.caller ? (event.caller ?? event.stack?.[0] ?? event.caller) : undefined
    const stack = clause.shows.stack ? event.stack : undefined
    const lacksStack = clause.shows.stack && stack === undefined && !this.judge.question.isStackOptional
    if ((clause.shows.caller && caller === undefined) || lacksStack)
      this.judge.question.warn(
        `"${trace.query.text}" asks for callers, which are there only if "record" asked too`,
      )
    return { ...event, message, caller, stack, trace: trace.id }
  }
}
