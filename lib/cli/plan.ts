import { checkCapture, DEFAULT_CAPTURE } from '../capture/settings.js'
import { parseGrouping, parseMessageQuery, parseQuery, type Query } from '../query/parse.js'
import { ALL_TRAFFIC, TRAFFIC } from '../query/traffic.js'
import { ARRIVALS_QUERY } from '../session/gc-trace.js'
import { DEFAULT_BUDGET } from '../session/options.js'
import type { CaptureSettings, FlagRule, Overload, Plan, Trace } from '../session/plan.js'
import { makesSpans, takesSnapshots } from '../session/recorded-traces.js'
import { Failure } from './failure.js'
import { gcTraceOf } from './gc.js'
import type { ViewFlags } from './showing.js'
import type { ViewCommand } from './views.js'

export interface PlanFlags extends ViewFlags, Omit<CaptureSettings, 'redact'> {
  overload?: Overload
  budget?: number
  within?: string
  token?: string
  flags?: FlagRule[]
  inherit?: boolean
  contents?: boolean
  level?: number
  /** Names to add to the list, and whether `--no-redact` has emptied it. */
  redact?: string[]
  defaultRedaction?: boolean
}

function captureOf({
  getters,
  redact = [],
  defaultRedaction = true,
  depth,
  items,
  bytes,
}: PlanFlags): CaptureSettings {
  const names = [...(defaultRedaction ? DEFAULT_CAPTURE.redact : []), ...redact]
  try {
    return checkCapture({ getters, redact: [...new Set(names)], depth, items, bytes })
  } catch (error) {
    throw new Failure((error as Error).message.replace(/\b(redact|depth|items|bytes)\b/, '--$1'))
  }
}

function queriesOf({ arms }: ViewCommand, given: string[]): Query[] {
  const texts = [...new Set(given)]
  if (arms === 'messages') return texts.length > 0 ? texts.map(parseMessageQuery) : [ALL_TRAFFIC]
  if (arms === 'gc' && texts.length === 0) return [ARRIVALS_QUERY]
  return (texts.length > 0 ? texts : ['*']).map(parseQuery)
}

export function placed(query: Query, within?: string): Query {
  if (within === undefined) return query
  if (query.within) throw new Failure(`"${query.text}" has a "within" of its own, so --within cannot apply`)
  // Alone first, so that a caret points into what was typed; then in its place, which allows less.
  const outer = parseQuery(within)
  if (outer.within || outer.spec?.some(([, , actions]) => actions.length > 0)) {
    throw new Failure('the query of --within can have patterns and a guard, but no action and no "within"')
  }
  return { ...query, within: parseQuery(`* within ${outer.text}`).within }
}

const RUNNING_LIMIT = 100

/**
 * A process that was running already is taken to be in production: it is never held up, nor streamed without end.
 * But a limit ends the whole trace, so none is assumed for `queries` that make spans.
 */
export function withDefaults<Flags extends PlanFlags>(
  flags: Flags,
  isRunning: boolean,
  queries: string[] = [],
): Flags {
  const isBounded =
    isRunning && !queries.some((text) => text.includes('span') && makesSpans(parseMessageQuery(text)))
  const limit = flags.limit ?? (isBounded ? RUNNING_LIMIT : 0)
  return {
    ...flags,
    overload: flags.overload ?? (isRunning ? 'sample' : undefined),
    limit: limit || undefined,
  }
}

export function refuseSnapshots(queries: Query[]): void {
  const query = queries.find(takesSnapshots)
  if (query) {
    throw new Failure(
      `"${query.text}" takes a snapshot, which only a flight recorder can save\nuse "ringtrace record --flight SIZE"`,
    )
  }
}

/** What the arming and capture flags say, around these traces. */
export function planWith(traces: Trace[], flags: PlanFlags): Plan {
  const { overload, budget } = flags
  if (flags.inherit && !flags.flags) throw new Failure('--inherit needs --flags, to say what is inherited')
  return {
    // Only sampling has a budget, so giving one asks for it.
    overload: overload ?? (budget === undefined ? 'wait' : 'sample'),
    budget: budget ?? DEFAULT_BUDGET,
    paused: false,
    threads: { byDefault: true, except: [] },
    traces,
    capture: captureOf(flags),
    token: flags.token,
    flags: flags.flags?.map((rule) => ({ ...rule, inherit: flags.inherit })),
    level: flags.level,
  }
}

export function planOf(view: ViewCommand, texts: string[], flags: PlanFlags): Plan {
  const { recursive, limit, rate } = flags
  const queries = queriesOf(view, texts)
  refuseSnapshots(queries)
  const traces = queries.map((parsed, at): Trace => {
    const query = placed(parsed, flags.within)
    const by = flags.by === undefined ? undefined : parseGrouping(flags.by, query)
    const trace: Trace = { id: at + 1, view: view.arms ?? 'count', query, recursive, by }
    if (view.arms === 'gc') return gcTraceOf(trace, flags.sample)
    if (view.arms === 'messages') {
      return query.module === TRAFFIC
        ? { ...trace, limit, rate, contents: flags.contents }
        : { ...trace, view: 'calls', limit, rate }
    }
    return view.arms === 'calls' ? { ...trace, limit, rate } : trace
  })
  // The queries of a view that arms nothing still have their packages woven.
  return { ...planWith(traces, flags), paused: view.arms === undefined }
}
