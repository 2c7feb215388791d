/** What a compiled match spec offers the probes. Nothing here throws, or runs the program's code unasked. */

/** One call, as guards see it. The probe makes a new one for each call. */
export interface Call {
  self: unknown
  /** At least one for each declared parameter. */
  args: unknown[]
  /** Set at exit. */
  durationNs: number
  failed: boolean
  outcome: unknown
  /** The compiled code's own, for variables that a nested pattern binds. */
  variables: unknown[] | undefined
}

export interface CompileOptions {
  /** The function's declared parameters, which `--by` may name. */
  params: readonly string[]
  thread: number
  token?: () => string | undefined
  /** Run getters and proxy traps. Without it, a clause or expression that needs one fails. */
  getters: boolean
}

/** Stands for an expression that failed, as by an operand of the wrong type. */
export const FAILED: unique symbol = Symbol('failed')

export interface CompiledExpression {
  /** After its clause's `atEntry` has passed, since that binds the variables. */
  evaluate(call: Call): unknown
  /** It uses `$duration`, `$return` or `$error`. */
  needsExit: boolean
  /** The parameter, variable and property names on the way to its value, for redaction. */
  names: readonly string[]
}

/** Thread flags. `calls` lets the trace session's queries on functions see anything; `spawn` covers exits too. */
export type TraceFlag = 'calls' | 'send' | 'receive' | 'spawn' | 'gc' | 'marks'

export interface CompiledClause {
  /** The head, and the conditions that need no exit value. */
  atEntry(call: Call): boolean
  /** The other conditions, if there are any. */
  atExit: ((call: Call) => boolean) | undefined
  /** `exception` implies `return`. */
  shows: { return: boolean; exception: boolean; caller: boolean; stack: boolean }
  silent: boolean
  /** It has a flight recorder save. */
  snapshot: boolean
  message: CompiledExpression | undefined
  /** The `token` action, with the expression for its label if it has one. */
  token: { label: CompiledExpression | undefined } | undefined
  /** The `span` action, with the expression for its name if it has one. */
  span: { name: CompiledExpression | undefined } | undefined
  /** In order. */
  switches: ReadonlyArray<{ flag: TraceFlag; on: boolean }>
  /** The `by` expression, in this clause's scope. */
  by: CompiledExpression | undefined
}
