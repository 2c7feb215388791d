import { parseDuration } from '../session/options.js'
import type { Row, Snapshot } from '../session/snapshot.js'
import { badOption, checkFilter, type FilterOptions, selectFunctions } from './filter.js'
import { activeRows, functionRows, mergeRows } from './merge.js'
import { byProcess, type ProcessId, type ProcessSnapshot } from './processes.js'
import {
  compareText,
  describeFunction,
  type FunctionReport,
  type Report,
  summarize,
  sumOf,
} from './report.js'

export type TimeSort = 'self' | 'total' | 'calls' | 'per-call' | 'name'

export interface TimeOptions extends FilterOptions {
  /** Greatest first, except by `name`; `per-call` is self time per call. The default is `self`. */
  sort?: TimeSort
  /** Only functions with at least this much self time: milliseconds, or text such as `'250us'`. */
  minTime?: number | string
  /** Add `threads` to the report. */
  perThread?: boolean
}

/** calls = timed + sampledOut + dropped + open. */
export interface FunctionTime extends FunctionReport {
  timed: number
  /** Calls that have not finished. After a reset it is the change in that number, and can be negative. */
  open: number
  errors: number
  /** Time spent running, less that of traced callees. Suspension at `await` or `yield` is left out. */
  selfNs: number
  /** From call to finish, with callees and suspension. */
  totalNs: number
  /** This function's part of all self time, from 0 to 1. */
  share: number
  selfPerCallNs: number
  totalPerCallNs: number
  /** The times were scaled up from a sample of the calls. */
  estimated: boolean
}

export interface ThreadTime extends ProcessId {
  /** 0 is the main thread; -1 stands for ended threads that were merged. */
  thread: number
  /** Calls. */
  total: number
  selfNs: number
  /** Shares are of this thread's self time. */
  functions: FunctionTime[]
}

export interface TimeReport extends Report {
  view: 'time'
  timed: number
  open: number
  /** The self time of all functions. */
  selfNs: number
  /** The calibrated cost of timing one call, which has been subtracted: the mean over threads. */
  probeCostNs: number
  /** Some times were scaled up from a sample of the calls. */
  estimated: boolean
  functions: FunctionTime[]
  /** With `perThread`: by process, then by thread. */
  threads?: ThreadTime[]
}

const ORDERS: Record<TimeSort, (a: FunctionTime, b: FunctionTime) => number> = {
  self: (a, b) => b.selfNs - a.selfNs,
  total: (a, b) => b.totalNs - a.totalNs,
  calls: (a, b) => b.calls - a.calls,
  'per-call': (a, b) => b.selfPerCallNs - a.selfPerCallNs,
  name: (a, b) => compareText(a.module, b.module) || compareText(a.name, b.name),
}
export const TIME_SORTS = Object.keys(ORDERS)

/** Subtracting the probes' cost can take a tiny function below zero. */
const selfTime = (row: Row): number => Math.max(0, Math.round(row.selfNs))

function describeTime(row: Row, allSelfNs: number): FunctionTime {
  const selfNs = selfTime(row)
  const totalNs = Math.max(selfNs, Math.round(row.totalNs))
  // The times stand for sampled-out calls too, but not for dropped or unfinished ones.
  const covered = Math.max(1, row.timed + row.sampledOut)
  return {
    ...describeFunction(row),
    timed: row.timed,
    open: row.open,
    errors: row.errors,
    selfNs,
    totalNs,
    share: allSelfNs > 0 ? selfNs / allSelfNs : 0,
    selfPerCallNs: selfNs / covered,
    totalPerCallNs: totalNs / covered,
    estimated: row.sampledOut > 0,
  }
}

type Tabulate = (rows: Row[]) => { selfNs: number; functions: FunctionTime[] }

function tabulator(options: TimeOptions): Tabulate {
  checkFilter(options)
  const { sort = 'self', minTime = 0, perThread = false } = options
  if (!TIME_SORTS.includes(sort)) throw badOption('sort', `one of ${TIME_SORTS.join(', ')}`, sort)
  if (typeof perThread !== 'boolean') throw badOption('perThread', 'a boolean', perThread)
  const minNs = Math.round(parseDuration(minTime, 'minTime') * 1e6)
  return (rows) => {
    const selfNs = rows.reduce((sum, row) => sum + selfTime(row), 0)
    const slowEnough = rows.map((row) => describeTime(row, selfNs)).filter((entry) => entry.selfNs >= minNs)
    return { selfNs, functions: selectFunctions(slowEnough, options, ORDERS[sort]) }
  }
}

function threadTimes(snapshots: ProcessSnapshot[], tabulate: Tabulate): ThreadTime[] {
  const threads = snapshots.flatMap((snapshot) => {
    const byThread = new Map<number, Row[]>()
    for (const row of activeRows(snapshot, 'time')) {
      if (!byThread.get(row.thread)?.push(row)) byThread.set(row.thread, [row])
    }
    return [...byThread].map(([thread, rows]) => ({
      pid: snapshot.pid,
      ...(snapshot.via !== undefined && { via: snapshot.via }),
      thread,
      total: sumOf(rows, 'calls'),
      ...tabulate(mergeRows(rows)),
    }))
  })
  return threads.sort((a, b) => byProcess(a, b) || a.thread - b.thread)
}

function meanProbeCost(snapshots: Snapshot[]): number {
  const costs = snapshots.flatMap(({ notes }) => notes.filter((note) => note.type === 'probeCost'))
  return costs.length > 0 ? sumOf(costs, 'ns') / costs.length : 0
}

/** A rare timing runs cold, and its error is multiplied by the N of its 1 in N. */
function warnOfBriefCalls(rows: Row[], probeCostNs: number): string[] {
  const brief = rows.filter((row) => row.sampledOut > row.timed && row.totalNs < row.calls * probeCostNs)
  if (brief.length === 0) return []
  const others = brief.length > 1 ? ` and ${brief.length - 1} more` : ''
  return [
    `calls of ${brief[0].label.name}${others} are too brief to time by sampling: their times, and their callers' self times, are rough`,
  ]
}

export function timeReport(snapshots: Snapshot[], options: TimeOptions = {}): TimeReport {
  const tabulate = tabulator(options)
  const rows = functionRows(snapshots, 'time')
  const summary = summarize(snapshots, 'time', rows)
  summary.warnings.push(...warnOfBriefCalls(rows, meanProbeCost(snapshots)))
  return {
    view: 'time',
    ...summary,
    timed: sumOf(rows, 'timed'),
    open: sumOf(rows, 'open'),
    probeCostNs: meanProbeCost(snapshots),
    estimated: summary.sampledOut > 0,
    ...tabulate(rows),
    ...(options.perThread && { threads: threadTimes(snapshots, tabulate) }),
  }
}
