import type { Style } from './style.js'
import { formatCount, formatShare } from './units.js'

const EIGHTHS = ['', '▏', '▎', '▍', '▌', '▋', '▊', '▉']

/** One slow call in a million is what the reader is looking for, so no call goes without a mark. */
function bar(share: number, width: number): string {
  const eighths = Math.max(1, Math.round(share * width * 8))
  return '█'.repeat(eighths >> 3) + EIGHTHS[eighths & 7]
}

export interface Scale {
  /** The calls that shares are of, and those of the longest bar. */
  all: number
  tallest: number
  /** The length of the longest bar. */
  width: number
  estimated: boolean
}

export function scaleOf(rows: Array<{ calls: number }>, width: number, estimated: boolean): Scale {
  const all = rows.reduce((sum, { calls }) => sum + calls, 0)
  return { all, tallest: rows.reduce((most, { calls }) => Math.max(most, calls), 0), width, estimated }
}

/** The count, share and bar of a histogram's row; an empty row has none. */
export function barCells(calls: number, { all, tallest, width, estimated }: Scale, style: Style): string[] {
  if (calls <= 0) return []
  const count = `${estimated ? '~' : ''}${formatCount(calls)}`
  return [count, formatShare(calls / all), style.bar(bar(calls / tallest, width))]
}
