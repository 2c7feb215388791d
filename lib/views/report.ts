import type { View } from '../session/plan.js'
import type { Row, Snapshot } from '../session/snapshot.js'
import { functionOf } from './merge.js'

/** What every report says. Its sums cover every function, also those that the options leave out. */
export interface Report {
  /** The time that the report covers. */
  elapsedNs: number
  /** Calls. */
  total: number
  /** Functions that the queries matched, called or not. */
  matched: number
  /** Functions that were called. */
  called: number
  /** Calls that were counted, but left untimed by the `sample` policy. */
  sampledOut: number
  /** Calls that were counted, but whose timing was lost under the `drop` or `stop` policy. */
  dropped: number
  /** The `stop` policy has tripped, and timing waits for a resume. */
  overloaded: boolean
  warnings: string[]
}

/** What every report says about one function. */
export interface FunctionReport {
  module: string
  name: string
  /** From 1, as is `column`. */
  line: number
  column: number
  /** It could only be wrapped, so calls that do not go through its property are not seen. */
  wrapped: boolean
  /** Exact under every overload policy. */
  calls: number
  sampledOut: number
  dropped: number
}

export function sumOf<Key extends string>(items: Array<Record<Key, number>>, key: Key): number {
  return items.reduce((sum, item) => sum + item[key], 0)
}

/** Each thread that loads a module tells of the same functions again. */
export function countMatched(snapshots: Snapshot[], view: View): number {
  const byModule = new Map<string, number>()
  for (const note of snapshots.flatMap((snapshot) => snapshot.notes)) {
    if (note.type !== 'matched' || note.view !== view) continue
    byModule.set(note.module, Math.max(byModule.get(note.module) ?? 0, note.functions))
  }
  return [...byModule.values()].reduce((sum, functions) => sum + functions, 0)
}

function warningsOf({ notes, pendingThreads, pid }: Snapshot): string[] {
  return [
    ...notes.flatMap((note) => (note.type === 'warning' ? [note.text] : [])),
    ...pendingThreads.map(
      (thread) => `thread ${thread} of process ${pid} is busy, and has yet to see the trace's last change`,
    ),
  ]
}

/** `rows` holds the merged rows of this view. */
export function summarize(snapshots: Snapshot[], view: View, rows: Row[]): Report {
  return {
    elapsedNs: snapshots.reduce((longest, { elapsedNs }) => Math.max(longest, elapsedNs), 0),
    total: sumOf(rows, 'calls'),
    matched: countMatched(snapshots, view),
    called: new Set(rows.map(({ label }) => functionOf(label))).size,
    sampledOut: sumOf(rows, 'sampledOut'),
    dropped: sumOf(rows, 'dropped'),
    overloaded: snapshots.some((snapshot) => snapshot.overloaded),
    warnings: [...new Set(snapshots.flatMap(warningsOf))],
  }
}

export function describeFunction({ label, calls, sampledOut, dropped }: Row): FunctionReport {
  const { module, name, line, column, wrapped = false } = label
  return { module, name, line, column, wrapped, calls, sampledOut, dropped }
}

/** By code unit, so that a report has the same order in every locale. */
export const compareText = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0)

type Place = Pick<FunctionReport, 'module' | 'name' | 'line' | 'column'>

/** Breaks ties, so that order does not depend on which thread or process answered first. */
export function byPlace(a: Place, b: Place): number {
  return (
    compareText(a.module, b.module) || a.line - b.line || a.column - b.column || compareText(a.name, b.name)
  )
}
