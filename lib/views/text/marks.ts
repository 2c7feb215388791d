import { printable } from '../../printable.js'
import type { MarkEvent, StreamEvent } from '../../session/events.js'
import type { Style } from './style.js'
import { valueText } from './value.js'

const TYPE_WIDTH = 'measure'.length

export const isMark = (event: StreamEvent): event is MarkEvent => 'label' in event

function spanParts(event: MarkEvent & { type: 'span' }, style: Style): string[] {
  const { severity, label, value, data, error, timedOut, traceId, spanId } = event
  return [
    severity && printable(severity),
    printable(label),
    value?.toString(),
    data !== undefined && valueText(data),
    error !== undefined && `${style.loss('failed')} ${valueText(error)}`,
    timedOut && style.loss('timed out'),
    traceId && style.faint(printable(`${traceId}/${spanId}`)),
  ].filter((part) => typeof part === 'string')
}

function partsOf(event: MarkEvent, style: Style): string[] {
  if (event.type === 'span') return spanParts(event, style)
  const label = printable(event.label)
  if (event.type === 'measure') return event.failed ? [label, style.loss('failed')] : [label]
  const value = event.type === 'mark' ? event.data : event.contents
  const told = value === undefined ? [label] : [label, valueText(value)]
  if (event.type === 'mark') return told
  return [`${printable(event.from)} → ${printable(event.to)}`, ...told, style.faint(`level ${event.level}`)]
}

export function markHeadline(event: MarkEvent, style: Style): string {
  const what = event.type === 'span' ? printable(event.signal) : event.type
  return `${style.strong(what.padEnd(TYPE_WIDTH))} ${partsOf(event, style).join('  ')}`
}
