/** From runs to figures, and to what must be said about them. */
import type { Logged } from './logs.js'
import type { Measured } from './run.js'
import { type Judgement, judge, type Ratio, ratioOf, type Spread, spreadOf } from './statistics.js'

export type Mode = 'untraced' | 'dormant' | 'traced'
export const MEASURES = ['callNs', 'processNs', 'peakRssBytes', 'weaveNs'] as const
export type Measure = (typeof MEASURES)[number]

export interface Run extends Measured {
  call: string
  mode: Mode
  /** From 1, with the warm-up rounds first. */
  round: number
  warmup: boolean
  /** In a traced run, the calls that its queries counted. */
  tracedCalls?: number
}

export type Figures = Spread & { ratio: Ratio | null }
export type ModeReport = { mode: Mode; runs: number } & Record<Measure, Figures | null>

export interface Findings {
  call: string
  view: string | null
  queries: string[]
  runs: Run[]
  /** Why there are no ratios, besides failed runs. */
  errors: string[]
  warnings: string[]
  log: (Logged & { folder: string; run: Measured }) | null
}

export interface BenchReport extends Findings {
  node: string
  modes: ModeReport[]
  resultsDiffer: boolean
  maxOverhead: { limit: number; measure: Measure; mode: Mode; judgement: Judgement } | null
}

/** Null unless every run has the figure, so that rounds stay paired. */
function valuesOf(runs: Run[], measure: Measure): number[] | null {
  const values = runs.flatMap((run) => run[measure] ?? [])
  return values.length > 0 && values.length === runs.length ? values : null
}

function modeReport(mode: Mode, runs: Run[], baseline: Run[]): ModeReport {
  const figures = (measure: Measure): Figures | null => {
    const [values, base] = [valuesOf(runs, measure), valuesOf(baseline, measure)]
    if (!values || (measure === 'weaveNs' && mode === 'untraced')) return null
    const isCompared = mode !== 'untraced' && base?.every((value) => value > 0)
    return { ...spreadOf(values), ratio: base && isCompared ? ratioOf(values, base) : null }
  }
  const entries = MEASURES.map((measure) => [measure, figures(measure)])
  return { mode, runs: runs.length, ...Object.fromEntries(entries) }
}

function compareResults(runs: Run[]): { resultsDiffer: boolean; warning?: string } {
  const untraced = runs.filter(({ mode }) => mode === 'untraced')
  const other = runs.find(
    ({ resultDigest }) => untraced.length > 0 && resultDigest !== untraced[0].resultDigest,
  )
  if (!other) return { resultsDiffer: false }
  if (new Set(untraced.map(({ resultDigest }) => resultDigest)).size > 1) {
    const warning = 'the result varies between untraced runs, so it cannot show that tracing leaves it alone'
    return { resultsDiffer: false, warning }
  }
  const shown = [untraced[0], other].map(({ mode, result }) => `${mode}: ${JSON.stringify(result)}`)
  return { resultsDiffer: true, warning: ['the result differs between modes', ...shown].join('\n') }
}

function warningsOf(runs: Run[]): string[] {
  const traced = runs.flatMap(({ tracedCalls }) => tracedCalls ?? [])
  return [
    runs.some(({ mode, hasTracer }) => mode === 'untraced' && hasTracer) &&
      'the program loads the tracer by itself, so its untraced runs have it too',
    runs.some(({ lingered }) => lingered) &&
      'the process was ended a second after the call, which left something running; its time includes that second',
    traced.length > 0 &&
      traced.every((calls) => calls === 0) &&
      'the queries counted no call, so the traced runs show only what arming costs',
  ].filter((warning) => warning !== false)
}

const WORST_FIRST: Judgement[] = ['exceeded', 'undecided', 'within']

function judgeOverhead(modes: ModeReport[], limit: number): BenchReport['maxOverhead'] {
  const measure: Measure = modes[0].callNs ? 'callNs' : 'processNs'
  const judged = modes.toReversed().flatMap(({ mode, [measure]: figures }) => {
    return figures?.ratio ? [{ limit, measure, mode, judgement: judge(figures.ratio, limit) }] : []
  })
  return judged.sort((a, b) => WORST_FIRST.indexOf(a.judgement) - WORST_FIRST.indexOf(b.judgement))[0] ?? null
}

export function benchReport(findings: Findings, modeNames: Mode[], limit?: number): BenchReport {
  const good = findings.runs.filter(({ outcome }) => outcome === 'success')
  const failures = findings.runs.flatMap(({ mode, round, outcome, error }) =>
    outcome === 'success' ? [] : `the ${mode} run of round ${round} failed (${outcome}): ${error}`,
  )
  const errors = [...failures, ...findings.errors]
  const timed = (mode: Mode): Run[] => good.filter((run) => run.mode === mode && !run.warmup)
  const baseline = errors.length > 0 ? [] : timed('untraced')
  const modes = modeNames.map((mode) => modeReport(mode, timed(mode), baseline))
  const { resultsDiffer, warning } = compareResults(good)
  const warnings = [
    ...findings.warnings,
    ...(errors.length > 0 ? [] : warningsOf(good)),
    ...(warning ? [warning] : []),
  ]
  return {
    ...findings,
    node: process.version,
    modes,
    resultsDiffer,
    maxOverhead: limit === undefined ? null : judgeOverhead(modes, limit),
    errors,
    warnings: [...new Set(warnings)],
  }
}
