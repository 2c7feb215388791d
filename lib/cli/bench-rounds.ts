/** The order of a bench's runs, and the checks that end it early. */
import type { Findings, Mode, Run } from '../bench/report.js'
import type { Plan } from '../session/plan.js'
import { sumOf } from '../views/report.js'
import { unmatchedWarnings } from '../views/unmatched.js'
import { runDormant, runTraced, runUntraced, type Setting } from './bench-modes.js'

export interface Schedule {
  modes: Mode[]
  warmup: number
  runs: number
  /** For the traced mode. */
  plan?: Plan
}

export type Rounds = Pick<Findings, 'runs' | 'errors' | 'warnings'> & { isUnmatched: boolean }

const NO_TRACER =
  'the tracer was loaded in no process that ran to its end\n' +
  'the command must run Node.js on this machine, and pass on NODE_OPTIONS and RINGTRACE_LAUNCH'

async function checkedTrace(setting: Setting, plan: Plan, rounds: Rounds) {
  const { measured, reading } = await runTraced(setting, plan)
  // A program that failed may not have come to load what the queries name.
  if (measured.outcome !== 'success') return measured
  const { snapshots, catalogue } = reading
  const unmatched = unmatchedWarnings(plan.traces, snapshots, () => catalogue)
  rounds.isUnmatched = unmatched.length > 0
  rounds.errors.push(...unmatched, ...(snapshots.length === 0 ? [NO_TRACER] : []))
  const notes = snapshots.flatMap((snapshot) => snapshot.notes)
  const rows = snapshots.flatMap((snapshot) => snapshot.rows)
  rounds.warnings.push(
    ...reading.warnings,
    ...notes.flatMap((note) => (note.type === 'warning' ? note.text : [])),
  )
  if (sumOf(rows, 'dropped') > 0 || snapshots.some(({ overloaded }) => overloaded))
    rounds.warnings.push('traced runs dropped calls under overload, which made them cheaper')
  const countsCalls = plan.traces.every(({ view }) => ['count', 'time', 'latency', 'values'].includes(view))
  return { ...measured, tracedCalls: countsCalls ? sumOf(rows, 'calls') : undefined }
}

/** Each round runs every mode once, and starts one mode further on. A round with a failure is the last. */
export async function runRounds(setting: Setting, { modes, warmup, runs, plan }: Schedule): Promise<Rounds> {
  const rounds: Rounds = { runs: [], errors: [], warnings: [], isUnmatched: false }
  const measure = (mode: Mode) => {
    if (mode === 'traced' && plan) return checkedTrace(setting, plan, rounds)
    return mode === 'dormant' ? runDormant(setting) : runUntraced(setting)
  }
  for (let round = 1; round <= warmup + runs; round++) {
    for (const turn of modes.keys()) {
      if (setting.interrupted.aborted) return rounds
      const mode = modes[(round - 1 + turn) % modes.length]
      const run: Run = {
        call: setting.subject.text,
        mode,
        round,
        warmup: round <= warmup,
        ...(await measure(mode)),
      }
      rounds.runs.push(run)
      if (mode === 'dormant' && run.outcome === 'success' && !run.hasTracer) rounds.errors.push(NO_TRACER)
    }
    if (rounds.errors.length > 0 || rounds.runs.some(({ outcome }) => outcome !== 'success')) break
  }
  return { ...rounds, errors: [...new Set(rounds.errors)] }
}
