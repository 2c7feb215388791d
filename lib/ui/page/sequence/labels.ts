/** The words that go with an event in the chart. */
import { notation } from '../../../capture/notation.js'
import type { Captured } from '../../../session/events.js'
import { formatClock, formatNs, printable } from '../format.js'
import type { ChartEvent, Row } from './event-log.js'

const withValue = (label: string, value: Captured | undefined): string =>
  value === undefined ? label : `${label} ${notation(value)}`.trimStart()

function wordsOf(event: ChartEvent): string {
  switch (event.type) {
    case 'send':
    case 'receive':
      if (event.channel === 'broadcast') return withValue(`broadcast ${event.name ?? ''}`, event.contents)
      return event.contents === undefined ? `${event.channel} message` : notation(event.contents)
    case 'spawn':
      return `spawn ${event.what}`
    case 'exit':
      if (event.reason === 'error') return withValue('exit: threw', event.error)
      if (event.reason === 'signal') return `exit: killed by ${event.signal}`
      return event.reason === 'terminated' ? 'exit: terminated' : `exit: code ${event.code}`
    case 'mark':
      return withValue(event.label, event.data)
    case 'report':
      return withValue(event.label, event.contents)
    case 'measure':
      return event.failed ? `${event.label} failed` : event.label
    case 'span': {
      const words = [
        event.severity ?? event.signal,
        event.label,
        event.value,
        event.failed ? 'failed' : undefined,
      ]
      return withValue(words.filter((word) => word !== undefined).join(' '), event.data)
    }
  }
}

export const labelOf = (event: ChartEvent): string => printable(wordsOf(event))

/** How long it waited or took, or what is not known of it. */
export function noteOf({ event, partner }: Row): string {
  if (event.type === 'send') {
    if (event.stamp === null) return 'pairing unknown'
    return partner ? '' : 'receive not seen'
  }
  if (event.type === 'receive') {
    if (event.queueNs !== undefined) return `queued ${formatNs(event.queueNs)}`
    return event.stamp === null ? 'pairing unknown' : 'send not seen'
  }
  return 'durationNs' in event && event.durationNs !== undefined ? formatNs(event.durationNs) : ''
}

export function isFailure(event: ChartEvent): boolean {
  if (event.type === 'exit') return event.reason === 'exit' ? event.code !== 0 : event.reason !== 'terminated'
  return (event.type === 'measure' || event.type === 'span') && event.failed === true
}

/** The local time of day, to the microsecond. A number cannot hold the nanoseconds since 1970. */
export function clockOf(originNs: string, atNs: number): string {
  const micros = (BigInt(originNs) + BigInt(Math.round(atNs))) / 1000n
  const time = formatClock(Number(micros / 1000n))
  return `${time}.${String(micros % 1_000_000n).padStart(6, '0')}`
}
