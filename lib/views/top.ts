import type { ProcessLoad, ThreadLoad } from '../session/inspection.js'
import type { Profile } from './profile.js'
import { byProcess, type ProcessName } from './ps.js'
import type { Stack } from './stack.js'

export const TOP_SORTS = ['cpu', 'heap', 'queue'] as const
export type TopSort = (typeof TOP_SORTS)[number]

/** Null is unknown. */
export interface Load {
  /** Of one core, so a process can be above 1. */
  cpuShare: number | null
  heapUsedBytes: number | null
  queuedMessages: number | null
}

export interface TopThread extends Load {
  thread: number
  /** The share of the time that its event loop was not waiting. Null for a thread that has just started. */
  loopShare: number | null
  /** How long its event loop took to answer, or has taken so far if it is `blocked`. */
  loopDelayNs: number
  blocked: boolean
  stack?: Stack
  profile?: Profile
}

/** Its heap and queue are the sums of its threads'. */
export interface TopProcess extends ProcessName, Load {
  /** The time that its shares cover. */
  elapsedNs: number
  rssBytes: number | null
  /** Why it gave no answer, in which case it has no figures and no threads. */
  fault: string | null
  threads: TopThread[]
}

export interface TopReport {
  view: 'top'
  sort: TopSort
  processes: TopProcess[]
  warnings: string[]
}

export interface LoadReading {
  process: ProcessLoad
  threads: ThreadLoad[]
}

export interface ProcessLoads extends ProcessName {
  before?: LoadReading
  after?: LoadReading
  fault?: string
}

const FIELDS = { cpu: 'cpuShare', heap: 'heapUsedBytes', queue: 'queuedMessages' } as const

const byLoad =
  (sort: TopSort) =>
  (a: Load, b: Load): number =>
    (b[FIELDS[sort]] ?? -1) - (a[FIELDS[sort]] ?? -1) || (b.cpuShare ?? -1) - (a.cpuShare ?? -1)

/** The clocks are read one after another, so a share can come out just beyond its range. */
const clamp = (share: number): number => Math.min(1, Math.max(0, share))

function sumOfKnown(threads: TopThread[], field: keyof Load): number | null {
  const known = threads.flatMap((thread) => thread[field] ?? [])
  return known.length === 0 ? null : known.reduce((sum, value) => sum + value)
}

function describeThread(now: ThreadLoad, before: LoadReading | undefined, elapsedNs: number): TopThread {
  const then = before?.threads.find(({ thread }) => thread === now.thread)
  const isTimed = elapsedNs > 0
  return {
    thread: Number(now.thread),
    cpuShare: isTimed && now.cpuNs !== null ? clamp((now.cpuNs - (then?.cpuNs ?? 0)) / elapsedNs) : null,
    loopShare: isTimed && then ? clamp(1 - (now.idleNs - then.idleNs) / elapsedNs) : null,
    loopDelayNs: now.delayNs,
    blocked: now.blocked,
    heapUsedBytes: now.heapUsedBytes,
    queuedMessages: now.queuedMessages,
  }
}

function describeProcess({ pid, via, name, before, after, fault }: ProcessLoads): TopProcess {
  const gain = (field: keyof ProcessLoad): number =>
    before && after ? after.process[field] - before.process[field] : 0
  const elapsedNs = gain('timeNs')
  const threads = (after?.threads ?? []).map((thread) => describeThread(thread, before, elapsedNs))
  return {
    pid,
    via,
    name,
    fault: fault ?? null,
    elapsedNs,
    cpuShare: elapsedNs > 0 ? gain('cpuNs') / elapsedNs : null,
    rssBytes: after?.process.rssBytes ?? null,
    heapUsedBytes: sumOfKnown(threads, 'heapUsedBytes'),
    queuedMessages: sumOfKnown(threads, 'queuedMessages'),
    threads,
  }
}

/** Highest first, and then by CPU. */
export function sortTop(report: TopReport, sort: TopSort): TopReport {
  const order = byLoad(sort)
  const processes = report.processes
    .map((entry) => ({
      ...entry,
      threads: entry.threads.toSorted((a, b) => order(a, b) || a.thread - b.thread),
    }))
    .sort((a, b) => order(a, b) || byProcess(a, b))
  return { ...report, sort, processes }
}

export function topReport(loads: ProcessLoads[], sort: TopSort): TopReport {
  return sortTop({ view: 'top', sort, processes: loads.map(describeProcess), warnings: [] }, sort)
}

/** The threads of all processes in one order. */
export function rankThreads({
  processes,
  sort,
}: TopReport): Array<{ process: TopProcess; thread: TopThread }> {
  const order = byLoad(sort)
  return processes
    .flatMap((process) => process.threads.map((thread) => ({ process, thread })))
    .sort((a, b) => order(a.thread, b.thread))
}
