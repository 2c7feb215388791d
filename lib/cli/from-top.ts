import { printable } from '../printable.js'
import {
  type Activity,
  activityIn,
  type ProcessActivity,
  type ThreadActivity,
} from '../recording/replay/activity.js'
import { threadTitle, viaText } from '../views/text/process-names.js'
import type { Style } from '../views/text/style.js'
import { type Column, table } from '../views/text/table.js'
import { alignedNs, counted, formatCount, formatNs } from '../views/text/units.js'
import type { TopSort } from '../views/top.js'
import { inspectRecording, type RecordedInspectionFlags } from './from-inspection.js'
import { cannotApply } from './from-recording.js'
import type { Ending } from './target.js'

interface RecordedTop {
  view: 'top'
  processes: ProcessActivity[]
  warnings: string[]
}

/** A process, or one of its threads. */
interface Row {
  process: ProcessActivity
  thread?: ThreadActivity
}

const ENDS = { stopped: 'was left running', died: 'died', saved: 'was saved', continued: 'goes on elsewhere' }

function endText({ end, elapsedNs }: ProcessActivity, style: Style): string {
  const after = `after ${formatNs(elapsedNs)}`
  if (end === null) return style.loss(`cut short ${after}`)
  if (end.reason === 'exit') return `exited${end.status === undefined ? '' : ` with ${end.status}`} ${after}`
  if (end.reason === 'failed') return style.loss(`its recording failed ${after}`)
  return `${end.reason === 'died' ? style.loss(ENDS.died) : ENDS[end.reason]} ${after}`
}

function nameCell({ process, thread }: Row, style: Style): string {
  if (thread) {
    const isNamed = thread.name !== null && thread.thread !== 0
    return `  ${threadTitle(thread.thread)}${isNamed ? ` (${printable(thread.name ?? '')})` : ''}`
  }
  const host = process.host === null ? '' : ` on ${printable(process.host)}`
  const pairs = Object.entries(process.metadata).map(([key, value]) => printable(`${key}=${value}`))
  const name = style.strong(printable(process.name ?? 'process'))
  return [`${name}${host}${viaText(process.via)}`, endText(process, style), ...pairs].join(', ')
}

const figure = (title: string, field: keyof Activity, format: (value: number) => string): Column<Row> => ({
  title,
  cell: ({ process, thread }) => format((thread ?? process)[field]),
})

function text({ processes }: RecordedTop, style: Style): string {
  const rows = processes.flatMap((process): Row[] => [
    { process },
    ...process.threads.map((thread) => ({ process, thread })),
  ])
  const columns: Array<Column<Row>> = [
    { title: 'PID', cell: ({ process, thread }) => (thread ? '' : String(process.pid)) },
    figure('TRACED', 'tracedNs', alignedNs),
    figure('CALLS', 'calls', formatCount),
    figure('GC', 'gcPauseNs', alignedNs),
    figure('PASSES', 'gcPasses', formatCount),
    figure('SENT', 'sent', formatCount),
    figure('RECEIVED', 'received', formatCount),
    { title: 'NAME', cell: (row) => nameCell(row, style), words: true },
  ]
  const count = `${formatCount(processes.length)} ${processes.length === 1 ? 'process' : 'processes'}`
  const headline = `${style.strong(count)}, ${counted(rows.length - processes.length, 'thread')}, by time in traced calls`
  return `${[headline, '', ...table(columns, rows, style)].join('\n')}\n`
}

export function showRecordedTop(flags: RecordedInspectionFlags & { sort: TopSort }): Promise<Ending> {
  if (flags.sort !== 'cpu') throw cannotApply(`--sort ${flags.sort}`, 'it is sorted by time in traced calls')
  return inspectRecording(
    flags,
    (recording): RecordedTop => ({ view: 'top', processes: activityIn(recording), warnings: [] }),
    text,
  )
}
