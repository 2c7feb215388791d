import { printable } from '../../printable.js'
import type { CountReport } from '../count.js'
import { frame, lineSuffix } from './frame.js'
import type { Style } from './style.js'
import { type Column, table } from './table.js'
import { formatCount, formatShare } from './units.js'

interface Line {
  calls: number
  text: string
}

export function countText(report: CountReport, style: Style): string {
  const groups = new Map<string, Line[]>(
    report.modules.map(({ module, calls }) => [module, [{ calls, text: style.strong(printable(module)) }]]),
  )
  for (const { module, name, line, calls } of report.functions) {
    groups.get(module)?.push({ calls, text: `  ${printable(name)}${style.faint(lineSuffix(line))}` })
  }
  const columns: Array<Column<Line>> = [
    { title: 'CALLS', cell: ({ calls }) => formatCount(calls) },
    { title: 'SHARE', cell: ({ calls }) => formatShare(calls / report.total) },
    { title: 'FUNCTION', cell: ({ text }) => text, words: true },
  ]
  return frame(report, [table(columns, [...groups.values()].flat(), style)], [], style)
}
