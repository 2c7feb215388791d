/** What a query looks at, and whether a recording has that. */
import { MARKS } from '../../query/match.js'
import { isRest, isVariable, type Json, type Pattern } from '../../query/spec.js'
import { ARRIVALS, isForArrivals, type Trace } from '../../session/plan.js'
import type { RecordedProcess } from '../format.js'

const LIVE_ACTIONS = ['token', 'span', 'enable', 'disable']

/** Its operators and variables. */
function wordsIn(expression: Json): string[] {
  if (typeof expression === 'string') return expression.startsWith('$') ? [expression] : []
  if (!Array.isArray(expression) || expression[0] === 'const') return []
  return [expression[0] as string, ...expression.slice(1).flatMap(wordsIn)]
}

/** Of its conditions, its actions and its `by`. */
function wordsOf({ query, by }: Trace): string[] {
  const parts = (query.spec ?? []).flatMap(([, conditions, actions]) => [...conditions, ...actions])
  return [...parts, by?.expression ?? null].flatMap((part) => wordsIn(part as Json))
}

/** Whether it looks at any argument from this one on. A pattern that only gives it a name does not. */
function looksAtArguments(trace: Trace, first: number): boolean {
  const words = wordsOf(trace)
  if (words.some((word) => ['$_', '$$', 'param'].includes(word))) return true
  return (trace.query.spec ?? []).some(([head]) => {
    const patterns: Pattern[] = typeof head === 'string' ? [head] : head
    const looks = (pattern: Pattern): boolean =>
      isVariable(pattern)
        ? words.includes(pattern) || patterns.indexOf(pattern) !== patterns.lastIndexOf(pattern)
        : pattern !== '_' && !isRest(pattern)
    return patterns.slice(typeof head === 'string' ? 0 : first).some(looks)
  })
}

/** Of a trace on functions: whether it looks at what only `record --args` keeps. */
export const needsValues = (trace: Trace): boolean =>
  looksAtArguments(trace, 0) || wordsOf(trace).some((word) => ['$return', '$error', '$token'].includes(word))

/** Whether it can take some calls of a function on a thread, and leave others. */
export const tellsCallsApart = (trace: Trace): boolean =>
  trace.by !== undefined ||
  trace.query.within !== undefined ||
  needsValues(trace) ||
  wordsOf(trace).some((word) => word === '$duration' || word === '$threw')

const recordedTraces = ({ about }: RecordedProcess, view: Trace['view']): Trace[] =>
  about?.plan.traces.filter((trace) => trace.view === view) ?? []

/** The events of a query that only takes snapshots do not count. */
export function hasValues(process: RecordedProcess): boolean {
  const timed = recordedTraces(process, 'time').map(({ query }) => query.text)
  return recordedTraces(process, 'calls').some(({ query }) => timed.includes(query.text))
}

/** Whether it takes marks for calls, where they were recorded only as events. */
export const needsMarks = ({ query }: Trace, process: RecordedProcess): boolean =>
  [query.module, query.within?.module].includes(MARKS) &&
  !recordedTraces(process, 'time').some((trace) => trace.query.module === MARKS)

export const hasContents = (process: RecordedProcess): boolean =>
  recordedTraces(process, 'messages').some(({ contents }) => contents)

function describeGc({ query, by }: Trace): string {
  const what = query.module === ARRIVALS ? 'requests and messages' : `"${query.text}"`
  return `${what}, ${by ? `with --by ${by.text}` : 'without --by'}`
}

/** Pauses were charged as they happened, so they can be shown only as they were charged then. */
function objectionToGc(trace: Trace, recorded: Trace[]): string | undefined {
  if (recorded.length === 0) return 'this recording holds no garbage collection'
  const fits = ({ query, by }: Trace): boolean =>
    (isForArrivals(trace) || query.text === trace.query.text) && (!trace.by || by?.text === trace.by.text)
  if (recorded.some(fits) && !trace.query.within) return undefined
  return (
    `garbage collection was recorded for ${describeGc(recorded[0])}, and cannot be charged another way now\n` +
    'leave out the query and --by to see it as it was recorded'
  )
}

/** Why this process's recording cannot answer the trace, if it cannot. */
export function objectionTo(trace: Trace, process: RecordedProcess): string | undefined {
  // Damage has taken what it said of itself, which the warnings tell.
  if (process.about === undefined) return undefined
  if (trace.view === 'gc') return objectionToGc(trace, recordedTraces(process, 'gc'))
  const { query, by } = trace
  const what = by ? `"${query.text}" with --by ${by.text}` : `"${query.text}"`
  const words = wordsOf(trace)
  const action = words.find((word) => LIVE_ACTIONS.includes(word))
  if (action)
    return `${what} has the action ${action}, which acts on a running program and not on a recording`
  if (words.includes('$this')) return `${what} looks at $this, which no recording holds`
  if (query.within?.spec) {
    return `in a recording, "within" goes by the outer function alone; leave the patterns and guard out of "${query.within.text}"`
  }
  const isSimple = ['count', 'latency'].includes(trace.view) && !query.within && !needsValues(trace)
  if (needsMarks(trace, process) && !isSimple) {
    return `${what} takes marks for calls, and this recording has them only as events\n"messages" shows them; "record '*' '${MARKS}'" keeps them as calls too`
  }
  if (trace.view === 'messages') {
    const isOfMessage = query.function === 'send' || query.function === 'receive'
    if (!isOfMessage || hasContents(process) || !looksAtArguments(trace, 1)) return undefined
    return `${what} looks into messages, and this recording does not hold their contents\n"record --contents" keeps them`
  }
  if (hasValues(process) || !needsValues(trace)) return undefined
  return (
    `${what} looks at arguments, results or tokens, and this recording holds none\n` +
    '"record --args" keeps them; without it, a query can use $duration, $thread, and $error as a condition'
  )
}
