/** What a query of `record` arms, for the command and the API. */
import type { Query } from '../query/parse.js'
import type { Action, Clause } from '../query/spec.js'
import { TRAFFIC } from '../query/traffic.js'
import type { Trace } from './plan.js'

const EVERY_CALL: Clause = ['_', [], []]

const actionsOf = ({ spec = [] }: Query): Action[] => spec.flatMap(([, , actions]) => actions)
const isSnapshot = ([name]: Action): boolean => name === 'snapshot'

export const takesSnapshots = (query: Query): boolean => actionsOf(query).some(isSnapshot)

export const makesSpans = (query: Query): boolean => actionsOf(query).some(([name]) => name === 'span')

/** It says when to save, and not what to record. */
export const isTrigger = (query: Query): boolean =>
  takesSnapshots(query) && actionsOf(query).every(isSnapshot)

function withOutcome(query: Query): Query {
  const { spec = [EVERY_CALL] } = query
  return { ...query, spec: spec.map(([head, guard, actions]) => [head, guard, [...actions, ['exception']]]) }
}

/** Both traces of a query have its switches and tokens. Those fire once, for the first clause that a call matches. */
export function recordedTraces(
  query: Query,
  { args, contents }: { args?: boolean; contents?: boolean },
): Array<Omit<Trace, 'id'>> {
  if (query.module === TRAFFIC) return [{ view: 'messages', query, contents }]
  const shown = { view: 'calls', query: withOutcome(query) } as const
  // Timed under its guard, the function's other calls would all wait for that to be decided.
  if (isTrigger(query)) return [shown]
  const spec = query.spec?.map(
    ([head, guard, actions]): Clause => [head, guard, actions.filter((action) => !isSnapshot(action))],
  )
  // Capturing comes first, so that it is no part of the call's own time.
  return [...(args || spec ? [shown] : []), { view: 'time', query: { ...query, spec } }]
}
