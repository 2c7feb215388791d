import { notation } from '../../capture/notation.js'
import { printable } from '../../printable.js'
import type { Captured } from '../../session/events.js'

/** One line for a terminal, which reads like JavaScript. */
export function valueText(captured: Captured): string {
  return printable(notation(captured))
}
