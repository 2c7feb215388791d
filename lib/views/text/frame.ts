import { printable } from '../../printable.js'
import type { Report } from '../report.js'
import type { Style } from './style.js'
import { counted, formatCount, formatNs } from './units.js'

/** The counts that account for every call of a timing view. */
interface Fates {
  timed?: number
  sampledOut: number
  dropped: number
  recursive?: number
  open?: number
}

/** A mark has no line. */
export const lineSuffix = (line: number): string => (line > 0 ? `:${line}` : '')

export const placeOf = ({ module, line }: { module: string; line: number }): string =>
  printable(module) + lineSuffix(line)

/** Loss is stated even when there is none, so that silence never has to be trusted. */
export function fates({ timed, sampledOut, dropped, recursive, open }: Fates, style: Style): string {
  const loss = (count: number, what: string): string =>
    count > 0 ? style.loss(`${formatCount(count)} ${what}`) : `0 ${what}`
  const parts = [loss(sampledOut, 'sampled out'), loss(dropped, 'dropped')]
  if (timed !== undefined) parts.unshift(`${formatCount(timed)} timed`)
  if (recursive) parts.push(`${formatCount(recursive)} recursive`)
  if (open) parts.push(`${formatCount(open)} unfinished`)
  return parts.join(', ')
}

/** A report's headline and closing lines, around the blocks of its view. */
export function frame(
  report: Report & Fates & { functions: unknown[] },
  blocks: string[][],
  remarks: string[],
  style: Style,
): string {
  const headline = `${style.strong(counted(report.total, 'call'))} in ${formatNs(report.elapsedNs)}`
  const shown =
    report.functions.length < report.called ? `, ${formatCount(report.functions.length)} shown` : ''
  const closing = [
    `${counted(report.matched, 'function')} matched, ${formatCount(report.called)} called${shown}`,
    `calls: ${fates(report, style)}`,
    ...(report.overloaded ? [style.loss('overloaded: timing was stopped; calls are still counted')] : []),
    ...remarks,
  ]
  const paragraphs = [[headline], ...blocks, closing].filter((lines) => lines.length > 0)
  return `${paragraphs.map((lines) => lines.join('\n')).join('\n\n')}\n`
}
