/** Builds the trace of `gc` for the command and the API, and refuses what it could not honour. */
import { compileSpec } from '../query/compile.js'
import type { Grouping, Query } from '../query/parse.js'
import { ARRIVALS, type GcSettings, type Trace } from './plan.js'

export const MOST_SAMPLE = 1_000_000

/** Stands for the requests and messages that a thread receives. It names no function. */
export const ARRIVALS_QUERY: Query = { text: ARRIVALS, module: ARRIVALS, function: '*' }

export function gcTrace(query: Query, by: Grouping | undefined, gc: GcSettings): Omit<Trace, 'id'> {
  const clauses = compileSpec(query.spec, by, { params: [], thread: 0, getters: false })
  if (clauses.some((clause) => clause.atExit || clause.by?.needsExit)) {
    throw new TypeError('gc charges a message as it runs, so it cannot use $duration, $return or $error')
  }
  if (query.module === ARRIVALS && query.within) throw new TypeError('gc needs a query to use --within')
  if (query.module === ARRIVALS && by !== undefined) {
    const names = JSON.stringify(by.expression).matchAll(/\["param","([^"]*)"\]/g)
    const unknown = [...names].find(([, name]) => name !== 'message' && name !== 'request')
    if (unknown) {
      throw new TypeError(`without a query, gc can group by message or request, but not by ${unknown[1]}`)
    }
  }
  return { view: 'gc', query, by, gc }
}
