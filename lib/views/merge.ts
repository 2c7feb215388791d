import type { View } from '../session/plan.js'
import type { Row, Snapshot } from '../session/snapshot.js'
import { mergeDistributions } from './distribution.js'

/** Stands for threads, or processes, whose rows were added together. */
export const MERGED = -1

function addRow(sum: Row, row: Row): void {
  sum.calls += row.calls
  sum.errors += row.errors
  sum.timed += row.timed
  sum.sampledOut += row.sampledOut
  sum.dropped += row.dropped
  sum.recursive += row.recursive
  sum.open += row.open
  sum.selfNs += row.selfNs
  sum.totalNs += row.totalNs
  sum.histogram = mergeDistributions(sum.histogram, row.histogram)
}

/** One new row per view and function, whatever thread or process it ran in. */
export function mergeRows(rows: Row[]): Row[] {
  const sums = new Map<string, Row>()
  for (const row of rows) {
    const { view, module, name, line, column } = row.label
    const key = JSON.stringify([view, module, name, line, column])
    const sum = sums.get(key)
    if (sum) addRow(sum, row)
    else sums.set(key, { ...row, thread: MERGED })
  }
  return [...sums.values()]
}

/** A reset leaves idle rows behind. One that only finished a call since then still has something to say. */
export function activeRows(snapshot: Snapshot, view: View): Row[] {
  return snapshot.rows.filter((row) => row.label.view === view && (row.calls !== 0 || row.open !== 0))
}

export function functionRows(snapshots: Snapshot[], view: View): Row[] {
  return mergeRows(snapshots.flatMap((snapshot) => activeRows(snapshot, view)))
}
