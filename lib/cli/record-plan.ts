import { parseGrouping, parseMessageQuery, parseQuery } from '../query/parse.js'
import { ALL_TRAFFIC, TRAFFIC } from '../query/traffic.js'
import { ARRIVALS_QUERY } from '../session/gc-trace.js'
import type { Plan, Trace } from '../session/plan.js'
import { isTrigger, recordedTraces } from '../session/recorded-traces.js'
import { Failure } from './failure.js'
import { gcTraceOf } from './gc.js'
import { type PlanFlags, placed, planWith, refuseSnapshots } from './plan.js'

export interface RecordPlanFlags extends PlanFlags {
  args?: boolean
  gc?: boolean
  messages?: boolean
  /** Bytes. */
  flight?: number
}

function gcTraces({ gc, by }: RecordPlanFlags): Trace[] {
  if (gc === false && by !== undefined)
    throw new Failure('--by is for garbage collection, which --no-gc leaves out')
  if (gc === false) return []
  const grouping = by === undefined ? undefined : parseGrouping(by, ARRIVALS_QUERY)
  return [gcTraceOf({ id: 0, view: 'gc', query: ARRIVALS_QUERY, by: grouping }, undefined)]
}

export function recordingPlan(texts: string[], flags: RecordPlanFlags): Plan {
  const given = [...new Set(texts)].map(parseMessageQuery)
  if (flags.flight === undefined) refuseSnapshots(given)
  const chosen = given.filter((query) => !isTrigger(query))
  const onMessages = chosen.find(({ module }) => module === TRAFFIC)
  if (flags.messages === false && onMessages) {
    throw new Failure(`"${onMessages.text}" is a query on messages, which --no-messages leaves out`)
  }
  const queries = [
    ...(chosen.length > 0 ? chosen : [parseQuery('*')]).map((query) => placed(query, flags.within)),
    ...(flags.messages === false || onMessages ? [] : [ALL_TRAFFIC]),
    // Last, since an event goes to the first query that matches it.
    ...given.filter(isTrigger).map((query) => placed(query, flags.within)),
  ]
  const traces = [...queries.flatMap((query) => recordedTraces(query, flags)), ...gcTraces(flags)]
  const numbered = traces.map((trace, at) => ({ ...trace, id: at + 1 }))
  return { ...planWith(numbered, flags), isRecorded: true }
}
