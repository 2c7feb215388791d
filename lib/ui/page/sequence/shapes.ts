/** Where a row's arrow and label go. `y` counts from the top of the row. */
import type { Row } from './event-log.js'
import { indexOf, type Selection } from './filter.js'

export const ROW_HEIGHT = 26
export const GUTTER = 116
/** A message is one slanting arrow if its ends are within this many rows. Longer ones would hide each other. */
export const NEAR_ROWS = 8
/** Below the label. */
const LINE_Y = 20
const STUB = 22
const HEAD = 7

export interface Shape {
  /** SVG paths: one to stroke, and one to fill. */
  line: string
  solid: string
  /** The other end is a guess. */
  unknown: boolean
  /** The label starts at `x`; or, if it is `before`, ends there. */
  x: number
  place: 'above' | 'after' | 'before'
  /** Its send, just above, has the label. */
  noteOnly: boolean
}

export const columnX = (column: number, width: number): number => GUTTER + (column + 0.5) * width

const dot = (x: number): string => `M${x - 3} ${LINE_Y}a3 3 0 1 0 6 0a3 3 0 1 0-6 0`
const diamond = (x: number): string => `M${x} 8l5 5-5 5-5-5z`

/** For an arrow that ends on the row's line at `x`, going by `dx` and `dy`. */
function head(x: number, dx: number, dy: number): string {
  const scale = HEAD / Math.hypot(dx, dy)
  const [backX, backY] = [-dx * scale, -dy * scale]
  return `M${x} ${LINE_Y}l${backX - backY / 2} ${backY + backX / 2}l${backY} ${-backX}z`
}

/** From `rowsUp` rows above. One that ends where it began is a loop. */
export function arrow(fromX: number, toX: number, rowsUp: number): Pick<Shape, 'line' | 'solid'> {
  const rise = rowsUp * ROW_HEIGHT
  if (fromX !== toX)
    return { line: `M${fromX} ${LINE_Y - rise}L${toX} ${LINE_Y}`, solid: head(toX, toX - fromX, rise) }
  return { line: `M${fromX} ${LINE_Y - (rise || 12)}h-${STUB}V${LINE_Y}H${toX}`, solid: head(toX, 1, 0) }
}

export function shapeOf(row: Row, index: number, { rows, columnOf }: Selection, width: number): Shape {
  const { event, partner } = row
  const [fromX, toX] = [columnX(columnOf(row.from), width), columnX(columnOf(row.to), width)]
  const plain = { unknown: false, noteOnly: false, x: Math.min(fromX, toX), place: 'above' } as const
  const level = { ...plain, ...arrow(fromX, toX, 0) }
  const rowsApart = Math.abs(index - (indexOf(rows, partner) ?? Number.POSITIVE_INFINITY))
  const isNear = rowsApart <= NEAR_ROWS
  switch (event.type) {
    case 'send': {
      if (!partner && fromX !== toX) return { ...level, solid: level.solid + dot(fromX), unknown: true }
      const line = isNear ? '' : `M${fromX} ${LINE_Y}l${toX > fromX ? STUB : -STUB} 5`
      return { ...plain, line, solid: dot(fromX), x: fromX, unknown: !partner }
    }
    case 'receive': {
      if (!isNear) return { ...level, unknown: !event.paired }
      const place = fromX > toX ? 'before' : 'after'
      return { ...plain, ...arrow(fromX, toX, rowsApart), x: toX, place, noteOnly: true }
    }
    case 'spawn':
      return { ...level, solid: `${level.solid}M${toX - 8} ${LINE_Y + 3}h16v3h-16z` }
    case 'exit':
      return { ...level, solid: `${level.solid}M${fromX - 8} ${LINE_Y - 1.5}h16v3h-16z` }
    case 'report':
      if (fromX !== toX) return { ...level, solid: level.solid + dot(fromX) }
  }
  return { ...plain, line: '', solid: diamond(fromX), place: 'after' }
}
