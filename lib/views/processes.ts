import type { Snapshot } from '../session/snapshot.js'
import { MERGED } from './merge.js'
import { compareText, type Report } from './report.js'

/** Pids repeat across hosts, so a process is known by `pid` and `via` together. */
export interface ProcessId {
  /** -1 stands for ended processes that were added together. */
  pid: number
  /** The command that reaches its host. */
  via?: string
}

interface ProcessFacts extends ProcessId {
  /** These two are known of a process that was running already. */
  name?: string
  /** It ended, or was lost, before the trace did. */
  gone?: boolean
}

export interface ProcessSnapshot extends Snapshot, ProcessFacts {
  /** Some thread never took the plan up, so what the queries match is not known. */
  blocked?: boolean
}

export type ProcessReport<Made extends Report> = ProcessFacts & Made

export const byProcess = (a: ProcessId, b: ProcessId): number =>
  compareText(a.via ?? '', b.via ?? '') || a.pid - b.pid

export function processName({ pid, via, name }: ProcessFacts): string {
  if (pid === MERGED) return 'other ended processes'
  return `process ${pid}${name === undefined ? '' : ` (${name})`}${via === undefined ? '' : ` via ${via}`}`
}

/** The same report, for each process alone. */
export function perProcess<Made extends Report>(
  snapshots: ProcessSnapshot[],
  make: (snapshots: Snapshot[]) => Made,
): Array<ProcessReport<Made>> {
  return snapshots.toSorted(byProcess).map((snapshot) => {
    const { pid, via, name, gone } = snapshot
    return { pid, via, name, gone, ...make([snapshot]) }
  })
}
