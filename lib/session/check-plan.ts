import { checkCapture } from '../capture/settings.js'
import type { Query } from '../query/parse.js'
import { checkSpec } from '../query/spec.js'
import type { FlagRule, SharedPlan, Trace } from './plan.js'

export const MAX_TRACES = 1000
const VIEWS = ['count', 'time', 'latency', 'values', 'calls', 'messages', 'gc']
/** Matching a glob takes its length times the name's. */
const MAX_GLOB = 4096
const ANY_VARIABLE = Array.from({ length: 256 }, (_, number) => `$${number}`)

function insist(holds: boolean, what: string): void {
  if (!holds) throw new TypeError(`the plan has ${what}`)
}

const isGlob = (value: unknown): boolean => typeof value === 'string' && value.length <= MAX_GLOB
const isCountOrAbsent = (value: unknown): boolean => value === undefined || Number.isSafeInteger(value)
const isFlagRule = (rule: FlagRule): boolean =>
  Array.isArray(rule?.threads?.except) && Array.isArray(rule.flags)

function checkQuery(query: Query, mayNest: boolean): void {
  insist(
    typeof query?.text === 'string' && isGlob(query.module) && isGlob(query.function),
    'a query without a name',
  )
  insist(isCountOrAbsent(query.arity) && (mayNest || query.within === undefined), 'a malformed query')
  if (query.spec !== undefined) checkSpec(query.spec)
  if (query.within !== undefined) checkQuery(query.within, false)
}

function checkTrace(trace: Trace): void {
  insist(Number.isSafeInteger(trace?.id) && VIEWS.includes(trace.view), 'a view that this version lacks')
  insist(isCountOrAbsent(trace.limit) && isCountOrAbsent(trace.rate), 'a malformed limit')
  insist(Object.values(trace.gc ?? {}).every(isCountOrAbsent), 'malformed settings for gc')
  checkQuery(trace.query, true)
  if (trace.by === undefined) return
  insist(typeof trace.by?.text === 'string', 'a malformed expression to group by')
  // A parameter by name is the one thing that `by` has and a guard lacks.
  const asGuard = JSON.parse(JSON.stringify(trace.by.expression).replaceAll('["param",', '["const",'))
  checkSpec([[ANY_VARIABLE, [asGuard], []]])
}

/** A plan can come from any client of the control socket, of any version. Unknown fields are ignored. */
export function checkPlan(plan: SharedPlan): SharedPlan {
  insist(typeof plan?.root === 'string' && typeof plan.paused === 'boolean', 'no root')
  insist(typeof plan.threads?.byDefault === 'boolean' && Array.isArray(plan.threads.except), 'no threads')
  insist(
    Array.isArray(plan.traces) && plan.traces.length <= MAX_TRACES,
    `no list of at most ${MAX_TRACES} queries`,
  )
  plan.traces.forEach(checkTrace)
  insist(plan.token === undefined || isGlob(plan.token), 'a malformed token')
  insist(
    plan.flags === undefined || (Array.isArray(plan.flags) && plan.flags.every(isFlagRule)),
    'malformed flags',
  )
  insist(isCountOrAbsent(plan.level), 'a malformed level')
  checkCapture(plan.capture)
  return plan
}
