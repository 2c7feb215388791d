import type { View } from '../session/plan.js'
import type { Label, Row, Snapshot } from '../session/snapshot.js'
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
  if (row.gcNs) sum.gcNs = (sum.gcNs ?? 0) + row.gcNs
  const isSlower = (row.histogram?.max ?? -1) > (sum.histogram?.max ?? -1)
  if (isSlower && (sum.slowestGcNs || row.slowestGcNs)) sum.slowestGcNs = row.slowestGcNs ?? 0
  sum.histogram = mergeDistributions(sum.histogram, row.histogram)
}

export const functionOf = ({ view, module, name, line, column }: Label): string =>
  JSON.stringify([view, module, name, line, column])

/** One new row per view, function and key, whatever thread or process it ran in. */
export function mergeRows(rows: Row[]): Row[] {
  const sums = new Map<string, Row>()
  for (const row of rows) {
    const { by, key, keyKind } = row.label
    const id = functionOf(row.label) + JSON.stringify([by, keyKind, keyKind === 'other' ? null : key])
    const sum = sums.get(id)
    if (sum) addRow(sum, row)
    else sums.set(id, { ...row, thread: MERGED })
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
