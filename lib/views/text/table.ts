import stringWidth from 'string-width'
import type { Style } from './style.js'

export interface Column<Entry> {
  title: string
  /** May hold colour, which takes no room. */
  cell(entry: Entry): string
  /** Words are set left; figures, the default, right. */
  words?: boolean
}

/** One very long name overhangs its column, instead of pushing every other row off the screen. */
const WIDEST_PADDED = 48

/** Lines of aligned cells, measured in terminal columns rather than characters. */
export function align(rows: string[][], isLeft: (column: number) => boolean): string[] {
  const measured = rows.map((row) => row.map((text) => ({ text, width: stringWidth(text) })))
  const widths: number[] = []
  for (const row of measured) {
    row.forEach(({ width }, at) => {
      widths[at] = Math.max(widths[at] ?? 0, width > WIDEST_PADDED ? 0 : width)
    })
  }
  return measured.map((row) =>
    row
      .map(({ text, width }, at) => {
        const padding = ' '.repeat(Math.max(0, widths[at] - width))
        return isLeft(at) ? text + padding : padding + text
      })
      .join('  ')
      .trimEnd(),
  )
}

export function table<Entry>(columns: Array<Column<Entry>>, entries: Entry[], style: Style): string[] {
  if (entries.length === 0) return []
  const titles = columns.map(({ title }) => style.faint(title))
  const rows = entries.map((entry) => columns.map((column) => column.cell(entry)))
  return align([titles, ...rows], (at) => columns[at].words === true)
}
