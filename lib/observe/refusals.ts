import type { Call, CompiledClause } from '../query/matcher.js'
import { refusal } from '../query/read.js'

// A constant of this file, which V8 folds.
const last = refusal
const LONGEST_KEY = 60

/** A guard that needs a getter rejects every call, which would look as if there were none; so it warns, once. */
export function warningOfGetters(
  clause: CompiledClause,
  query: string,
  warn: (text: string) => void,
): CompiledClause {
  let hasWarned = false
  const tell = (key: PropertyKey): void => {
    if (hasWarned) return
    hasWarned = true
    const name = String(key).slice(0, LONGEST_KEY)
    warn(`"${query}" skips calls where ${name} is behind a getter or a proxy; --getters lets it read that`)
  }
  const watching = (test: (call: Call) => boolean) => (call: Call) => {
    last.key = undefined
    if (test(call)) return true
    if (last.key !== undefined) tell(last.key)
    return false
  }
  return { ...clause, atEntry: watching(clause.atEntry), atExit: clause.atExit && watching(clause.atExit) }
}
