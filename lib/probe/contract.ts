/**
 * What woven code and the probe runtime promise each other.
 *
 * Each function has a slot: a module-level variable that is undefined until the function is armed,
 * and then holds its Handler. A plain function is woven to this shape:
 *
 *     var token = FLAG && slot?.(this, a, b), result
 *     try { body: { ... { result = value; break body } ... } }
 *     catch (error) { token && FAIL(token, error); throw THROWN = error }
 *     token && LEAVE(token, result); return result
 *
 * FLAG is a property of the global object that V8 folds as a constant, so optimised code runs nothing
 * of a dormant probe. The other names are script-level bindings, which reflection cannot see.
 */

export const PREFIX = '__ringtrace'

/** Modules share this many flags, so that arming one module deoptimises few others. */
export const FLAG_COUNT = 16
export const flagName = (flag: number): string => `${PREFIX}_on${flag}`

/** `(token, result) => result` */
export const LEAVE = `${PREFIX}_leave`
/** `(token, error) => error` */
export const FAIL = `${PREFIX}_fail`
/** The last value that a probe threw again. */
export const THROWN = `${PREFIX}_thrown`
/** A RegisterModule, which each instance of a woven module calls once, before any of its functions runs. */
export const REGISTER = `${PREFIX}_register`

/**
 * `path` is the absolute path of the file as loaded, or `[eval]`. `table` is a FunctionTable as JSON,
 * parsed only when a query needs it. `assign` stores its argument in the slots, in table order; the
 * runtime holds it weakly, so the module's own scope must keep it alive.
 */
export type RegisterModule = (path: string, flag: number, table: string, assign: AssignSlots) => void
export type AssignSlots = (handlers: ReadonlyArray<Handler | undefined>) => void

export type FunctionKind = 'plain' | 'async' | 'generator' | 'asyncGenerator'

export interface FunctionInfo {
  /** As a stack trace would show it, with methods as `Class.method`. */
  name: string
  /** From 1, in the original source. */
  line: number
  column: number
  kind: FunctionKind
  /** One entry per declared parameter, so the length is the arity; a destructured one is ''. */
  params: string[]
  /** Where a parameter is an array pattern: `params`, with the names that it binds in its place. For redaction. */
  bound?: string[]
  /** The handler's last argument is a list (a rest parameter, or `arguments`) of the remaining arguments. */
  spread?: true
  /** Index into the table's `sources`, for a function that a source map places in another file. */
  source?: number
}

export interface FunctionTable {
  /** Original files: absolute paths, or relative to the folder of the file as loaded. */
  sources: string[]
  functions: FunctionInfo[]
}

/**
 * Called at entry with the receiver (undefined where reading `this` would cost or throw) and the
 * arguments. A falsy token means that the exit is of no interest. A plain function's token is a
 * number; every other kind's is an Activation.
 */
export type Handler = (receiver?: unknown, ...args: unknown[]) => number | Activation | undefined

/**
 * One call of a function that can suspend. An async function's starts out running; a generator's
 * starts out suspended. Every method may be called needlessly, and the first `leave` or `fail` wins.
 */
export interface Activation {
  /** Before the function gives up the thread, at `await`, `yield` and their implicit forms. */
  suspend(): void
  /** When its code runs again, also in a `catch` or `finally` block, and when a generator's body starts. */
  resume(): void
  leave(result: unknown): void
  fail(error: unknown): void
}
