import type { Label, Row } from '../session/snapshot.js'
import { functionOf, mergeRows } from './merge.js'
import { compareText } from './report.js'

/** As many as a thread keeps for one function. */
const mostKeys = (view: Label['view']): number => (view === 'values' ? 1000 : 100)

/** The rows of one function under one `by` expression, or under none. */
export interface KeyedRows {
  sum: Row
  /** Those that stand for one value, most called first; then those that do not, such as `other`. */
  rows: Row[]
}

export const hasKey = ({ label }: Row): boolean => label.keyKind === 'string' || label.keyKind === 'value'

function withKind(row: Row, keyKind?: 'other'): Row {
  return { ...row, label: { ...row.label, key: undefined, keyKind } }
}

function byCalls(a: Row, b: Row): number {
  return b.calls - a.calls || compareText(a.label.key ?? '', b.label.key ?? '') || byKind(a, b)
}

const byKind = (a: Row, b: Row): number => compareText(b.label.keyKind ?? '', a.label.keyKind ?? '')

/** Of merged rows. Each function keeps its `most` most called keys, and the rest are added to its `other`. */
export function groupKeys(merged: Row[], most?: number): KeyedRows[] {
  const groups = new Map<string, Row[]>()
  for (const row of merged) {
    const id = JSON.stringify([functionOf(row.label), row.label.by])
    if (!groups.get(id)?.push(row)) groups.set(id, [row])
  }
  return [...groups.values()].map((rows) => {
    const keyed = rows.filter(hasKey).sort(byCalls)
    const past = keyed.splice(most ?? mostKeys(rows[0].label.view)).map((row) => withKind(row, 'other'))
    const rest = mergeRows([...rows.filter((row) => !hasKey(row)), ...past]).sort(byKind)
    return { sum: mergeRows(rows.map((row) => withKind(row)))[0], rows: [...keyed, ...rest] }
  })
}
