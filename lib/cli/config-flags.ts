/** Between the flags of a command line and the keys of a config. */
import { refine } from '../api/queries.js'
import { amend, threadRule } from '../api/threads.js'
import { defined, pick, singles, timeText } from '../config/commands.js'
import type { ConfigOptions, EntryView, PlanStep, ViewEntry } from '../config/format.js'
import { VIEW_KEYS } from '../config/keys.js'
import { parseMessageQuery, parseQuery } from '../query/parse.js'
import { checkFlags, withFlagRule } from '../session/flag-rules.js'
import { parseBudget, parseDuration } from '../session/options.js'
import type { Plan, Trace } from '../session/plan.js'
import { takesSnapshots } from '../session/recorded-traces.js'
import { parseRate } from '../views/stream-limits.js'
import { planOf, withDefaults } from './plan.js'
import type { Flags } from './trace.js'
import { VIEWS, type ViewCommand } from './views.js'

/** They have the same name and form in both. */
const SAME = [
  'overload',
  'token',
  'level',
  'include',
  'getters',
  'redact',
  'defaultRedaction',
  'depth',
  'items',
  'bytes',
] as const

const given = <Value, Result>(
  value: Value | undefined,
  convert: (value: Value) => Result,
): Result | undefined => (value === undefined ? undefined : convert(value))

export const viewNamed = (name: EntryView): ViewCommand =>
  VIEWS.find(({ arms }) => arms === name) as ViewCommand

export const optionsOfFlags = (flags: Flags): ConfigOptions =>
  defined({
    duration: given(flags.duration, timeText),
    ...pick(flags, SAME),
    budget: given(flags.budget, (share) => `${Number((share * 100).toPrecision(12))}%`),
  })

export const flagsOfOptions = (options: ConfigOptions): Flags =>
  defined({
    ...pick(options, SAME),
    duration: given(options.duration, parseDuration),
    budget: given(options.budget, parseBudget),
  })

export const stepsOfFlags = ({ flags = [], inherit }: Flags): PlanStep[] =>
  flags.map(({ threads, flags }) =>
    defined({ do: 'flags', threads: threads.byDefault ? 'all' : threads.except, flags, inherit }),
  )

/** Of the flags, those that this view has. */
export function entryOfFlags(view: EntryView, queries: string[], flags: Flags): ViewEntry {
  const all: Record<string, unknown> = {
    ...flags,
    view,
    query: queries.length > 1 ? queries : queries[0],
    quantiles: flags.quantile,
    limit: flags.limit === 0 ? 'none' : flags.limit,
    rate: given(flags.rate, (rate) => `${rate}/s`),
    minTime: given(flags.minTime, (time) => timeText(parseDuration(time))),
  }
  return pick(all, Object.keys(VIEW_KEYS[view])) as unknown as ViewEntry
}

export function flagsOfEntry(entry: ViewEntry, isRunning: boolean): Flags {
  const { view, query, match, currentThread, quantiles, limit, rate, ...same } = entry
  const converted = { quantile: quantiles, limit: limit === 'none' ? 0 : limit, rate: given(rate, parseRate) }
  return withDefaults({ ...same, ...converted } as Flags, isRunning, queriesIn(entry))
}

/** They have yet to be given ids of their own. */
export function tracesOf(entry: ViewEntry, isRunning: boolean): Trace[] {
  const { traces } = planOf(viewNamed(entry.view), queriesIn(entry), flagsOfEntry(entry, isRunning))
  return traces.map((trace) => ({ ...trace, query: refine(trace.query, { match: entry.match }) }))
}

export const queriesIn = (entry: ViewEntry): string[] => singles(entry).flatMap(({ query }) => query ?? [])

export const parseFor = ({ view }: ViewEntry): typeof parseQuery =>
  view === 'messages' || view === 'record' ? parseMessageQuery : parseQuery

/** Why only `ringtrace record` can run this entry, if that is so. */
export function onlyRecorded(entry: ViewEntry): string | undefined {
  const isRecorded = entry.view === 'record' || queriesIn(entry).map(parseFor(entry)).some(takesSnapshots)
  return isRecorded ? 'it is for "ringtrace record"' : undefined
}

/** Why the command cannot follow this step, if it cannot. */
export function objectionToStep(step: PlanStep): string | undefined {
  const isRelative = step.do !== 'level' && (step.threads === 'existing' || step.threads === 'new')
  return isRelative ? 'only the API can tell existing threads from new ones' : undefined
}

/** What a step changes in a plan. */
export function changeOf(plan: Pick<Plan, 'threads' | 'flags'>, step: PlanStep): Partial<Plan> {
  if (step.do === 'level') return { level: step.level }
  const threads = threadRule(step.threads, [])
  if (step.do !== 'flags') return { threads: amend(plan.threads, threads, step.do === 'addThreads') }
  const rule = { threads, flags: checkFlags(step.flags), inherit: step.inherit }
  return { flags: withFlagRule(plan.flags ?? [], rule) }
}
