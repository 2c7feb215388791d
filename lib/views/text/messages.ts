import { printable } from '../../printable.js'
import type { TrafficEvent } from '../../session/events.js'
import type { Endpoint } from '../../sources/traffic.js'
import type { Style } from './style.js'
import { valueText } from './value.js'

const TYPE_WIDTH = 'receive'.length
const PEER_WIDTH = 'from main'.length

export const threadName = (thread: number): string => (thread === 0 ? 'main' : `t${thread}`)

/** As seen from `event`'s process. */
function endpointText({ pid, thread }: Endpoint, event: TrafficEvent): string {
  return `${pid === event.pid ? '' : `${pid}/`}${thread === null ? '?' : threadName(thread)}`
}

function endingText({ reason, code, signal, error }: TrafficEvent & { type: 'exit' }, style: Style): string {
  if (reason === 'error') return `${style.loss('threw')} ${valueText(error ?? null)}`
  if (reason === 'signal') return `killed by ${printable(String(signal))}`
  return reason === 'terminated' ? 'terminated' : `code ${code}`
}

function partsOf(event: TrafficEvent, style: Style): string[] {
  if (event.type === 'spawn') return [endpointText(event.child, event), printable(event.what)]
  if (event.type === 'exit') return [endpointText(event.child, event), endingText(event, style)]
  const peer =
    event.type === 'receive'
      ? `from ${endpointText(event.from, event)}`
      : `to ${event.channel === 'broadcast' ? 'all' : endpointText(event.to, event)}`
  const channel = event.name === undefined ? event.channel : `${event.channel} ${valueText(event.name)}`
  const doubt = event.type === 'receive' && !event.paired ? ', send not seen' : ''
  return [
    peer,
    ...(event.contents === undefined ? [] : [valueText(event.contents)]),
    style.faint(`${channel} ${event.stamp === null ? '(no stamp)' : `#${printable(event.stamp)}`}${doubt}`),
  ]
}

export function trafficHeadline(event: TrafficEvent, style: Style): string {
  const [peer, ...rest] = partsOf(event, style)
  return `${style.strong(event.type.padEnd(TYPE_WIDTH))} ${[peer.padEnd(PEER_WIDTH), ...rest].join('  ')}`
}
