import { printable } from '../../printable.js'
import {
  type Load,
  rankThreads,
  type TopProcess,
  type TopReport,
  type TopSort,
  type TopThread,
} from '../top.js'
import { faultText, paragraphs, processTitle, threadTitle, viaText } from './process-names.js'
import { flatLines } from './profile.js'
import { NONE_TRACEABLE } from './ps.js'
import { stackLines } from './stack.js'
import type { Style } from './style.js'
import { type Column, table } from './table.js'
import { alignedNs, counted, formatBytes, formatCount, formatNs, formatShare } from './units.js'

/** A gap, a title, a line, and the count of the rest. */
const SHORTEST_BLOCK = 4
const ORDERS: Record<TopSort, string> = { cpu: 'CPU', heap: 'heap', queue: 'queued messages' }

/** A process, or one of its threads. */
interface Row {
  process: TopProcess
  thread?: TopThread
}

const known = (value: number | null, format: (value: number) => string): string =>
  value === null ? '-' : format(value)

const load = (title: string, field: keyof Load, format: (value: number) => string): Column<Row> => ({
  title,
  cell: ({ process, thread }) => known((thread ?? process)[field], format),
})

function nameCell({ process, thread }: Row, style: Style): string {
  if (thread) return `  ${threadTitle(thread.thread)}${thread.blocked ? style.loss(' (blocked)') : ''}`
  const name = style.strong(printable(process.name ?? 'process')) + viaText(process.via)
  return process.fault === null ? name : `${name}: ${faultText(process.fault, style)}`
}

function delayCell({ thread }: Row, style: Style): string {
  if (!thread) return ''
  return thread.blocked ? style.loss(`>${alignedNs(thread.loopDelayNs)}`) : alignedNs(thread.loopDelayNs)
}

/** The headline, a blank line and the table. */
function topTable(report: TopReport, style: Style): string[] {
  const { processes, sort } = report
  const rows = processes.flatMap((process): Row[] => [
    { process },
    ...process.threads.map((thread) => ({ process, thread })),
  ])
  const columns: Array<Column<Row>> = [
    { title: 'PID', cell: ({ process, thread }) => (thread ? '' : String(process.pid)) },
    load('CPU', 'cpuShare', formatShare),
    { title: 'LOOP', cell: ({ thread }) => (thread ? known(thread.loopShare, formatShare) : '') },
    { title: 'DELAY', cell: (row) => delayCell(row, style) },
    load('HEAP', 'heapUsedBytes', formatBytes),
    { title: 'RSS', cell: ({ process, thread }) => (thread ? '' : known(process.rssBytes, formatBytes)) },
    load('QUEUE', 'queuedMessages', formatCount),
    { title: 'NAME', cell: (row) => nameCell(row, style), words: true },
  ]
  const count = `${formatCount(processes.length)} ${processes.length === 1 ? 'process' : 'processes'}`
  const elapsedNs = processes.reduce((longest, entry) => Math.max(longest, entry.elapsedNs), 0)
  const span = elapsedNs > 0 ? ` over ${formatNs(elapsedNs)}` : ''
  const headline = `${style.strong(count)}, ${counted(rows.length - processes.length, 'thread')}${span}, by ${ORDERS[sort]}`
  return rows.length === 0
    ? [headline, '', ...NONE_TRACEABLE]
    : [headline, '', ...table(columns, rows, style)]
}

/** The stacks and profiles of the threads that have them. */
function topDetails(report: TopReport, style: Style): string[][] {
  return rankThreads(report).flatMap(({ process, thread: { thread, blocked, stack, profile } }) => {
    const title = `${processTitle(process)}, ${threadTitle(thread)}`
    const blocks = stack ? [stackLines(title, stack, style)] : []
    if (profile) {
      const sums = `${formatNs(profile.busyNs)} busy, ${formatNs(profile.idleNs)} idle`
      const doubt = blocked ? style.loss('; a blocked loop may show as its caller') : ''
      blocks.push([`${style.strong(title)}: ${sums}${doubt}`, ...flatLines(profile, style)])
    }
    return blocks
  })
}

export const topText = (report: TopReport, style: Style): string =>
  paragraphs([topTable(report, style), ...topDetails(report, style)])

/** In at most `rows` lines, of which the table leaves up to half to stacks and profiles. */
export function topScreen(report: TopReport, style: Style, rows: number, footer: string): string[] {
  const cut = (lines: string[], most: number): string[] =>
    lines.length <= most || most < 2
      ? lines.slice(0, Math.max(0, most))
      : [...lines.slice(0, most - 1), style.faint(`… ${formatCount(lines.length - most + 1)} more lines`)]
  const room = rows - 2
  const blocks = topDetails(report, style)
    .slice(0, Math.max(0, Math.floor(room / 2 / SHORTEST_BLOCK)))
    .map((lines) => ['', ...lines])
  const lines = cut(topTable(report, style), Math.max(Math.ceil(room / 2), room - blocks.flat().length))
  for (const [at, block] of blocks.entries()) {
    lines.push(...cut(block, Math.floor((room - lines.length) / (blocks.length - at))))
  }
  return [...lines, '', style.faint(footer)].slice(0, rows)
}
