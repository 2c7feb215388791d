import { printable } from '../../printable.js'
import { MERGED } from '../merge.js'
import { processName } from '../processes.js'
import type { FunctionTime, ThreadTime, TimeReport } from '../time.js'
import { frame, placeOf } from './frame.js'
import type { Style } from './style.js'
import { type Column, table } from './table.js'
import { alignedNs, counted, formatCount, formatNs, formatShare } from './units.js'

function timeTable(functions: FunctionTime[], style: Style): string[] {
  const measured = (entry: FunctionTime): boolean => entry.timed > 0 || entry.totalNs > 0
  const time = (title: string, key: 'selfNs' | 'selfPerCallNs' | 'totalNs'): Column<FunctionTime> => ({
    title,
    cell: (entry) => (measured(entry) ? `${entry.estimated ? '~' : ''}${alignedNs(entry[key])}` : '-'),
  })
  const ifAny = (title: string, key: 'sampledOut' | 'dropped' | 'open'): Array<Column<FunctionTime>> =>
    functions.some((entry) => entry[key] !== 0) ? [{ title, cell: (entry) => formatCount(entry[key]) }] : []
  const columns: Array<Column<FunctionTime>> = [
    { title: 'CALLS', cell: ({ calls }) => formatCount(calls) },
    ...ifAny('SAMPLED OUT', 'sampledOut'),
    ...ifAny('DROPPED', 'dropped'),
    ...ifAny('UNFINISHED', 'open'),
    time('SELF', 'selfNs'),
    { title: 'SHARE', cell: (entry) => (measured(entry) ? formatShare(entry.share) : '-') },
    time('SELF/CALL', 'selfPerCallNs'),
    time('TOTAL', 'totalNs'),
    { title: 'FUNCTION', cell: ({ name }) => printable(name), words: true },
    { title: 'WHERE', cell: (entry) => style.faint(placeOf(entry)), words: true },
  ]
  return table(columns, functions, style)
}

function threadName({ pid, via, thread }: ThreadTime): string {
  const owner = printable(processName({ pid, via }))
  if (pid === MERGED) return owner
  if (thread === MERGED) return `${owner}, ended threads`
  return `${owner}, ${thread === 0 ? 'main thread' : `thread ${thread}`}`
}

function threadBlock(thread: ThreadTime, style: Style): string[] {
  const sums = `${counted(thread.total, 'call')}, ${formatNs(thread.selfNs)} self time`
  return [`${style.strong(threadName(thread))}: ${sums}`, ...timeTable(thread.functions, style)]
}

export function timeText(report: TimeReport, style: Style): string {
  const blocks = report.threads?.map((thread) => threadBlock(thread, style)) ?? [
    timeTable(report.functions, style),
  ]
  const remarks: string[] = []
  if (report.timed > 0) {
    const cost = formatNs(report.probeCostNs)
    remarks.push(`self time: ${formatNs(report.selfNs)}, with the probes' ${cost} per timed call subtracted`)
  }
  if (report.estimated) remarks.push('~ is an estimate, scaled up from the calls that were timed')
  return frame(report, blocks, remarks, style)
}
