/** The handler of a function whose queries have more to say than its name: it picks the calls that match. */
import type { FunctionInfo, FunctionKind, Handler } from '../probe/contract.js'
import { Layout } from '../probe/layout.js'
import { header, now } from '../probe/memory.js'
import { NOW, OpenCall } from '../probe/open-call.js'
import { ownWork } from '../probe/own-work.js'
import type { Call, CompiledClause } from '../query/matcher.js'
import type { Trace } from '../session/plan.js'

export interface Rule {
  trace: Trace
  clause: CompiledClause
  /** Whether the rule applies just now, as thread flags and `within` decide. */
  isOpen?: () => boolean
}

export interface Match {
  rule: Rule
  call: Call
}

/** What a view does with the calls that match. */
export interface Sink {
  /** The call matches, whatever its outcome. */
  begin(match: Match): ReturnType<Handler>
  /** It will match the first of these whose conditions on exit values hold, if any. */
  defer(candidates: Match[]): ReturnType<Handler>
}

const { floats: headerFloats } = header

/** Set while a filter is at work, so that a getter or a replaced built-in that it runs is not filtered in turn. */
let busy = false

export function callOf(self: unknown, args: unknown[]): Call {
  return { self, args, durationNs: 0, failed: false, outcome: undefined, variables: undefined }
}

/** The last of `values` is a list of the remaining arguments. */
function spread(values: unknown[], declared: number): unknown[] {
  const first = values.length - 1
  const rest = values[first] as ArrayLike<unknown>
  // The list is the engine's, and the function has yet to touch it.
  for (let index = 0; index < rest.length; index++) values[first + index] = rest[index]
  values.length = first + rest.length
  while (values.length < declared) values[values.length] = undefined
  return values
}

function select(rules: Rule[], sink: Sink, self: unknown, args: unknown[]): ReturnType<Handler> {
  let candidates: Match[] | undefined
  for (let index = 0; index < rules.length; index++) {
    const rule = rules[index]
    const call = callOf(self, args)
    if (rule.isOpen?.() === false || !rule.clause.atEntry(call)) continue
    const isSure = rule.clause.atExit === undefined
    if (isSure && candidates === undefined && !rule.clause.by?.needsExit) return sink.begin({ rule, call })
    candidates ??= []
    candidates[candidates.length] = { rule, call }
    if (isSure) break
  }
  return candidates && sink.defer(candidates)
}

/** Runs the tracer's side of a call, during which no filter or wrapper sees anything. */
function quietly<Result>(work: () => Result): Result {
  const wasBusy = busy
  busy = true
  ownWork.depth++
  try {
    return work()
  } finally {
    busy = wasBusy
    ownWork.depth--
  }
}

/** Unless it is the tracer's own work that has led here. */
export function unlessBusy<Result>(work: () => Result): Result | undefined {
  return busy ? undefined : quietly(work)
}

/** `pure` says that the rules run none of the program's code, and so can be tried without any care. */
export function filteringHandler(info: FunctionInfo, rules: Rule[], sink: Sink, pure: boolean): Handler {
  const declared = info.params.length
  const slowly = (self: unknown, args: unknown[]): ReturnType<Handler> =>
    busy ? undefined : quietly(() => select(rules, sink, self, args))
  // Most calls are rejected, by one clause; for those, V8 can do without the objects.
  const mayMatch = pure && rules.length === 1 ? rules[0].clause.atEntry : () => true
  if (!info.spread) return (self, ...args) => (mayMatch(callOf(self, args)) ? slowly(self, args) : undefined)
  return (self, ...values) => {
    const args = spread(values, declared)
    return mayMatch(callOf(self, args)) ? slowly(self, args) : undefined
  }
}

/** A call that is followed to its end, for its outcome and duration. */
export abstract class WatchedCall extends OpenCall {
  /** In clock ticks. A subclass with work to do at entry calls `restart` after it. */
  protected start = now()

  constructor(
    kind: FunctionKind,
    protected readonly candidates: Match[],
  ) {
    super(kind)
  }

  /** `match` is the first candidate that holds, with its exit values set. `duration` is in clock ticks. */
  protected abstract matched(match: Match, duration: number): void

  protected paused(): void {}
  protected resumed(): void {}
  /** It has finished or been given up on, whether it matched or not. */
  protected over(): void {}

  protected restart(): void {
    this.start = now()
  }

  settled(failed: boolean, outcome: unknown, end: number): void {
    const duration = Math.max(0, (end === NOW ? now() : end) - this.start)
    const durationNs = Math.round(duration * headerFloats[Layout.NS_PER_TICK])
    quietly(() => {
      const match = this.candidates.find(({ rule, call }) => {
        call.durationNs = durationNs
        call.failed = failed
        call.outcome = outcome
        return rule.clause.atExit?.(call) ?? true
      })
      if (match !== undefined) this.matched(match, duration)
      this.over()
    })
  }

  abandoned(): void {
    this.over()
  }
}
