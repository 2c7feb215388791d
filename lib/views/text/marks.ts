import { printable } from '../../printable.js'
import type { MarkEvent, StreamEvent } from '../../session/events.js'
import type { Style } from './style.js'
import { valueText } from './value.js'

const TYPE_WIDTH = 'measure'.length

export const isMark = (event: StreamEvent): event is MarkEvent => 'label' in event

function partsOf(event: MarkEvent, style: Style): string[] {
  const label = printable(event.label)
  if (event.type === 'measure') return event.failed ? [label, style.loss('failed')] : [label]
  const value = event.type === 'mark' ? event.data : event.contents
  const told = value === undefined ? [label] : [label, valueText(value)]
  if (event.type === 'mark') return told
  return [`${printable(event.from)} → ${printable(event.to)}`, ...told, style.faint(`level ${event.level}`)]
}

export function markHeadline(event: MarkEvent, style: Style): string {
  return `${style.strong(event.type.padEnd(TYPE_WIDTH))} ${partsOf(event, style).join('  ')}`
}
