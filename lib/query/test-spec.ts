import { compileSpec } from './compile.js'
import { type Call, FAILED } from './matcher.js'
import { checkSpec, isRest, type MatchSpec } from './spec.js'

export interface MatchSpecResult {
  /** `false` for no event, `true` for an event, or else the event's message. */
  result: unknown
  flags: Array<'exception' | 'return'>
}

/** Tries a match spec on a list of arguments, as for a call that returned undefined at once. */
export function testMatchSpec(spec: MatchSpec, args: readonly unknown[]): MatchSpecResult {
  const checked = checkSpec(spec)
  if (!Array.isArray(args)) throw new TypeError(`expected args to be an array, got ${typeof args}`)
  const clauses = compileSpec(checked, undefined, { params: [], thread: 0, getters: false })
  const call: Call = {
    self: undefined,
    args: [...args],
    durationNs: 0,
    failed: false,
    outcome: undefined,
    variables: undefined,
  }
  for (const [at, { atEntry, atExit, message, silent, shows }] of clauses.entries()) {
    const [head] = checked[at]
    // A probe cannot tell an omitted argument from undefined, but here the list is exact.
    if (Array.isArray(head) && !isRest(head.at(-1)) && head.length !== args.length) continue
    if (!atEntry(call) || atExit?.(call) === false) continue
    const result = message ? message.evaluate(call) : true
    if (result === FAILED) continue
    const flags = (['exception', 'return'] as const).filter((flag) => shows[flag])
    return { result: silent ? false : result, flags }
  }
  return { result: false, flags: [] }
}
