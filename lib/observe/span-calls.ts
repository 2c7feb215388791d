/** The `span` action. This loads lib/spans, so it is loaded only for a query that has the action. */
import type { Capturer } from '../capture/capture.js'
import { notation } from '../capture/notation.js'
import { home } from '../home.js'
import type { FunctionInfo } from '../probe/contract.js'
import { type Call, type CompiledExpression, FAILED } from '../query/matcher.js'
import type { Captured } from '../session/events.js'
import type { Identity } from '../session/instruments.js'
import type { OpenSpan, Scope } from '../spans/action.js'
import { causeOf } from '../warn.js'
import { type Match, type Sink, WatchedCall } from './filter.js'

const { parse } = JSON
const spans = home().spanAction()

const NO_REPORTER =
  'the action span has nowhere to send spans, so it makes none: the program has configured no reporter in "ringtrace/spans", and its environment names none (OTEL_EXPORTER_OTLP_ENDPOINT)'

const fieldOf = (value: Captured, key: string): Captured | undefined =>
  typeof value === 'object' && value !== null && !Array.isArray(value) ? value[key] : undefined

const wordsOf = (value: Captured): string => (typeof value === 'string' ? value : notation(value))

/** What the spans of one function say. All of it is captured, so it is redacted and runs none of the program's code. */
class Description {
  constructor(
    readonly identity: Identity,
    private readonly capturer: Capturer,
  ) {}

  start(parent: OpenSpan | undefined, time?: number): OpenSpan {
    const { name, module, line } = this.identity
    return spans
      .start(name, parent, time)
      .tag('code.function.name', name)
      .tag('code.file.path', module)
      .tag('code.line.number', line || undefined)
  }

  /** The name and message that can be known at entry; or, with `atExit`, the others. */
  valuesOf({ rule: { clause }, call }: Match, atExit: boolean): Values {
    const read = (expression: CompiledExpression | undefined): unknown =>
      expression?.needsExit === atExit ? expression.evaluate(call) : FAILED
    const values: Values = {}
    const name = read(clause.span?.name)
    if (name !== FAILED && name !== undefined)
      values.name = this.capturer.key(name, clause.span?.name?.names ?? []).key
    const message = read(clause.message)
    if (message !== FAILED && message !== undefined && typeof message !== 'boolean') {
      const captured: Captured = parse(this.capturer.value(message, clause.message?.names))
      values.tags = { message: typeof captured === 'number' ? captured : wordsOf(captured) }
    }
    return values
  }

  errorOf({ outcome }: Call): { name: string; message: string } {
    const error: Captured = parse(this.capturer.value(outcome))
    if (fieldOf(error, '$type') !== 'error') return { name: 'Error', message: wordsOf(error) }
    return {
      name: wordsOf(fieldOf(error, 'name') ?? 'Error'),
      message: wordsOf(fieldOf(error, 'message') ?? ''),
    }
  }

  finish(span: OpenSpan, match: Match, end: number): void {
    if (!span.isRecording) return
    span.set(this.valuesOf(match, true))
    if (match.call.failed) span.fail(this.errorOf(match.call))
    span.finishAt(end)
  }
}

interface Values {
  name?: string
  tags?: { message: string | number }
}

/** The call, and all that it starts, is in the span; the code around it is not. */
class SpanCall extends WatchedCall {
  private readonly span: OpenSpan
  private readonly scope: Scope | undefined
  private interrupted: Scope | undefined

  constructor(
    private readonly description: Description,
    { kind }: FunctionInfo,
    match: Match,
  ) {
    super(kind, [match])
    this.span = description.start(spans.currentSpan(), this.start)
    if (this.span.isRecording) this.span.set(description.valuesOf(match, false))
    this.scope = spans.scopeFor(this.span)
    this.resumed()
  }

  protected override resumed(): void {
    this.interrupted = spans.currentScope()
    spans.enter(this.scope)
  }

  protected override paused(): void {
    spans.enter(this.interrupted)
  }

  protected matched(match: Match, duration: number): void {
    this.description.finish(this.span, match, this.start + duration)
  }
}

/**
 * Its guard is decided as it ends, and only then is there a span. Were that current meanwhile, the
 * program's own spans would name a parent that never arrives whenever the guard fails.
 */
class UndecidedCall extends WatchedCall {
  private readonly parent = spans.currentSpan()
  private readonly values: Values[]

  constructor(
    private readonly description: Description,
    { kind }: FunctionInfo,
    candidates: Match[],
  ) {
    super(kind, candidates)
    this.values = candidates.map((match) => description.valuesOf(match, false))
    this.restart()
  }

  protected matched(match: Match, duration: number): void {
    if (match.rule.clause.span === undefined) return
    const span = this.description.start(this.parent, this.start)
    span.set(this.values[this.candidates.indexOf(match)])
    this.description.finish(span, match, this.start + duration)
  }
}

/** One trace session's, on this thread, for as long as it has a query with the action. */
export class SpanCalls {
  private hasWarned = false

  constructor(
    private readonly capturer: Capturer,
    private readonly warn: (text: string) => void,
  ) {
    spans.join()
  }

  close(): void {
    spans.leave()
  }

  sink(info: FunctionInfo, identity: Identity): Sink {
    const description = new Description(identity, this.capturer)
    const begin = (match: Match) =>
      match.rule.clause.span && this.canReport() ? new SpanCall(description, info, match).token() : undefined
    const defer = (candidates: Match[]) => {
      // It is only `by` that waits for the exit.
      if (candidates[0].rule.clause.atExit === undefined) return begin(candidates[0])
      return this.canReport() ? new UndecidedCall(description, info, candidates).token() : undefined
    }
    return { begin, defer }
  }

  private canReport(): boolean {
    let why = NO_REPORTER
    try {
      if (spans.findsReporter()) return true
    } catch (error) {
      why = `the action span makes no spans: ${causeOf(error)}`
    }
    if (!this.hasWarned) this.warn(why)
    this.hasWarned = true
    return false
  }
}
