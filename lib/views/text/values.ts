import { sumOf } from '../report.js'
import type { FunctionValues, Numbers, ValuesReport } from '../values.js'
import { barCells, type Scale, scaleOf } from './bars.js'
import { fates, frame } from './frame.js'
import { FAILED_REMARK, functionTitle, keyText } from './keys.js'
import { type NumberBin, numberBins } from './number-bins.js'
import { statistics } from './statistics.js'
import type { Style } from './style.js'
import { align } from './table.js'
import { counted, formatCount, formatNumber } from './units.js'

function numberLines(numbers: Numbers, bins: NumberBin[], scale: Scale, style: Style): string[] {
  const asked = numbers.quantiles.map(({ quantile, value }): [number, number] => [quantile, value])
  const rows = bins.map(({ from, below, calls }) => [
    formatNumber(from),
    ...(below === undefined ? [] : [style.faint('to'), formatNumber(below)]),
    ...barCells(calls, scale, style),
  ])
  const last = rows[0].length - 1
  return [...statistics(numbers, asked, formatNumber, style), ...align(rows, (column) => column === last)]
}

function functionBlock(entry: FunctionValues, width: number, style: Style): string[] {
  const { numbers, values, other, failed } = entry
  const bins = numbers ? numberBins(numbers) : []
  const keys = [
    ...values,
    { key: null, keyKind: 'other' as const, calls: other },
    { key: null, keyKind: 'failed' as const, calls: failed },
  ].filter(({ calls }) => calls > 0)
  // One scale, so that the shares of numbers and of other values add up.
  const scale = scaleOf([...bins, ...keys], width, false)
  const keyLines = align(
    keys.map(({ key, keyKind, calls }) => [keyText(key, keyKind, style), ...barCells(calls, scale, style)]),
    (column) => column === 0 || column === 3,
  )
  const mixed = numbers && keys.length > 0
  const counts =
    counted(entry.calls, 'call') +
    (mixed ? `, ${formatCount(entry.calls - sumOf(keys, 'calls'))} with a number` : '')
  const details = [
    entry.sampledOut || entry.dropped || entry.open ? `${counts}; ${fates(entry, style)}` : counts,
    ...(numbers ? numberLines(numbers, bins, { ...scale, estimated: entry.sampledOut > 0 }, style) : []),
    ...(mixed ? [''] : []),
    ...keyLines,
  ]
  return [functionTitle(entry, style), ...details.map((line) => `  ${line}`.trimEnd())]
}

/** `width` is the length of each function's longest bar. */
export function valuesText(report: ValuesReport, width: number, style: Style): string {
  const blocks = report.functions.map((entry) => functionBlock(entry, width, style))
  const remarks = report.functions.some(({ failed }) => failed > 0) ? [FAILED_REMARK] : []
  if (report.sampledOut > 0) remarks.push('~ is an estimate, scaled up from a sample of the calls')
  return frame(report, blocks, remarks, style)
}
