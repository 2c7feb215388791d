import type { Snapshot } from '../session/snapshot.js'
import { checkFilter, type FilterOptions, selectFunctions } from './filter.js'
import { functionRows } from './merge.js'
import { compareText, describeFunction, type FunctionReport, type Report, summarize } from './report.js'

export type CountOptions = FilterOptions

export interface CountReport extends Report {
  view: 'count'
  /** The modules of the listed functions, most called first. `calls` includes their unlisted functions. */
  modules: Array<{ module: string; calls: number }>
  /** Most called first. */
  functions: FunctionReport[]
}

export function countReport(snapshots: Snapshot[], options: CountOptions = {}): CountReport {
  checkFilter(options)
  const rows = functionRows(snapshots, 'count')
  const functions = selectFunctions(rows.map(describeFunction), options, (a, b) => b.calls - a.calls)
  const byModule = new Map(functions.map(({ module }) => [module, { module, calls: 0 }]))
  for (const { label, calls } of rows) {
    const listed = byModule.get(label.module)
    if (listed) listed.calls += calls
  }
  const modules = [...byModule.values()].sort((a, b) => b.calls - a.calls || compareText(a.module, b.module))
  return { view: 'count', ...summarize(snapshots, 'count', rows), modules, functions }
}
