/** Tries queries on the calls and messages of one recorded thread, with the engine that probes use. */
import { Capturer, type Key } from '../../capture/capture.js'
import { notation } from '../../capture/notation.js'
import { compileSpec } from '../../query/compile.js'
import { type Call, type CompiledClause, type CompiledExpression, FAILED } from '../../query/matcher.js'
import type { Captured } from '../../session/events.js'
import type { CaptureSettings, Trace } from '../../session/plan.js'
import type { EventsChunk, RecordedProcess } from '../format.js'
import { type Named, Names } from './names.js'
import { capturedAs, defineRevived, gap, reviveList } from './revive.js'
import { OuterCalls } from './within.js'

const MAX_KEY = 100

/** What is asked of a recording. */ import type { Slicing } from './slices.js'

export interface Question {
  traces: Trace[]
  capture?: CaptureSettings
  /** For `latency` and `values`: it gets the rows, and the snapshot's are left empty. */
  slicing?: Slicing
  /** Stacks are welcome, but the user did not ask for them, so their lack is worth no warning. */
  isStackOptional?: boolean
  /** It may be told the same thing many times. */
  warn(text: string): void
}

export interface Rule {
  trace: Trace
  clause: CompiledClause
  outer: OuterCalls | undefined
}

export interface Match {
  rule: Rule
  call: Call
}

/** The start of a call, or a message. */
export interface Entry {
  timeNs: number
  /** Absent if they were not recorded. */
  args?: Captured[]
  token?: string
  /** Its function, if `timeNs` is that of an event of `record --args`, and not that of its span. */
  late?: Named
}

export class Judge {
  readonly names: Names
  private readonly capturer: Capturer
  private readonly outers = new Map<Trace, OuterCalls>()
  private token: string | undefined

  constructor(
    readonly question: Question,
    readonly process: RecordedProcess,
    readonly thread: number,
  ) {
    this.names = new Names(process)
    this.capturer = new Capturer(question.capture)
  }

  get chunks(): EventsChunk[] {
    return this.process.threads.get(this.thread) ?? []
  }

  /** Reads ahead for each `within`. It comes before any other reading, since batches share their arrays. */
  findOuterCalls(): void {
    for (const trace of this.question.traces) {
      const { within } = trace.query
      if (within) this.outers.set(trace, new OuterCalls(this.chunks, within, this.names, this.question.warn))
    }
  }

  tracesNaming(named: Named): Trace[] {
    return this.question.traces.filter(
      ({ view, query }) => view !== 'messages' && this.names.names(query, named),
    )
  }

  rules(traces: Trace[], params: readonly string[]): Rule[] {
    // The only getters are those that stand for what was not captured.
    const options = { params, thread: this.thread, token: () => this.token, getters: true }
    return traces.flatMap((trace) =>
      compileSpec(trace.query.spec, trace.by, options).map((clause) => ({
        trace,
        clause,
        outer: this.outers.get(trace),
      })),
    )
  }

  /** The rules that it passes at entry, up to the first that has nothing left to test. */
  candidates(rules: Rule[], { timeNs, args, token, late }: Entry, declared: number): Match[] {
    const values = args ? reviveList(args) : []
    // Without their values, each declared parameter is taken to have been given.
    while (values.length < declared) values[values.length] = args ? undefined : null
    this.token = token
    const found: Match[] = []
    for (const rule of rules) {
      const { within } = rule.trace.query
      const isLate = within !== undefined && late !== undefined && this.names.names(within, late)
      if (rule.outer?.encloses(timeNs, isLate) === false) continue
      const call = {
        self: undefined,
        args: values,
        durationNs: 0,
        failed: false,
        outcome: undefined,
        variables: undefined,
      }
      if (!this.holds(rule, rule.clause.atEntry, call)) continue
      found.push({ rule, call })
      if (rule.clause.atExit === undefined) break
    }
    return found
  }

  /** The first that holds, now that the call has ended. */
  decide(candidates: Match[], durationNs: number, failed: boolean, outcome?: Captured): Match | undefined {
    return candidates.find(({ rule, call }) => {
      call.durationNs = durationNs
      call.failed = failed
      if (outcome !== undefined) defineRevived(call, 'outcome', outcome)
      return rule.clause.atExit === undefined || this.holds(rule, rule.clause.atExit, call)
    })
  }

  /** The group of a value of `by`, or the value itself if it is a number that may be shown. */
  keyOf(by: CompiledExpression, call: Call): Key | number | undefined {
    const value = by.evaluate(call)
    if (value === FAILED) return undefined
    if (this.capturer.hides(by.names)) return this.capturer.key(value, by.names)
    if (Number.isFinite(value)) return value as number
    const captured = capturedAs.get(value as object)
    if (captured === undefined) return this.capturer.key(value, by.names)
    const { $type, value: text, $more } = captured as Record<string, Captured>
    if ($type === 'string') return this.capturer.key($more ? `${text}…` : text, [])
    const key = notation(captured)
    return { key: key.length > MAX_KEY ? `${key.slice(0, MAX_KEY - 1)}…` : key, keyKind: 'value' }
  }

  /** What the `message` action gives: false for no event, and undefined for an event without a message. */
  messageOf({ rule: { clause }, call }: Match): Captured | undefined {
    const value = clause.message === undefined ? FAILED : clause.message.evaluate(call)
    if (value === FAILED || value === true) return undefined
    if (value === false) return false
    const names = clause.message?.names ?? []
    const captured = this.capturer.hides(names) ? undefined : capturedAs.get(value as object)
    return captured ?? JSON.parse(this.capturer.value(value, names))
  }

  /** A guard that read a gap might have gone either way. */
  private holds({ trace }: Rule, test: (call: Call) => boolean, call: Call): boolean {
    gap.wasRead = false
    const passes = test(call)
    if (!gap.wasRead) return passes
    this.question.warn(
      `"${trace.query.text}" skips calls and messages where what it reads was cut or redacted as it was recorded`,
    )
    return false
  }
}
