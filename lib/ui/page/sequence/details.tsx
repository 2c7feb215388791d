import type { Captured } from '../../../session/events.js'
import { printable } from '../format.js'
import { ValueTree } from '../parts/value-tree.js'
import type { Actor, Row } from './event-log.js'
import { clockOf, noteOf } from './labels.js'

const FACTS = [
  'label',
  'what',
  'name',
  'channel',
  'stamp',
  'level',
  'reason',
  'code',
  'signal',
  'service',
  'traceId',
  'spanId',
  'parentId',
]
const VALUES = ['contents', 'data', 'annotations', 'error', 'message', 'caller', 'stack']

interface Props {
  row: Row
  originNs: string
  /** Left out where the filters hide the other end. */
  onPartner?: () => void
  onToken(token: string): void
  onClose(): void
}

const actorText = ({ name, detail }: Actor): string => `${name} (${detail})`

export function Details({ row, originNs, onPartner, onToken, onClose }: Props) {
  const { event, from, to } = row
  const { token } = event
  const fields = event as unknown as Record<string, Captured | undefined>
  const isGuess = event.type === 'send' ? !row.partner : event.type === 'receive' && !event.paired
  const facts = Object.entries({
    time: clockOf(originNs, event.atNs),
    ...(from === to ? { at: actorText(from) } : { from: actorText(from), to: actorText(to) }),
    ...Object.fromEntries(FACTS.map((name) => [name, fields[name]])),
    [isGuess ? 'pairing' : 'timing']: noteOf(event.type === 'send' ? (row.partner ?? row) : row),
  }).filter(([, value]) => value !== undefined && value !== null && value !== '')
  return (
    <aside class="panel seq-details" aria-label="Event details">
      <div class="toolbar">
        <h2>{event.type}</h2>
        <span class="spacer" />
        {onPartner && (
          <button type="button" onClick={onPartner}>
            Go to its {event.type === 'send' ? 'receive' : 'send'}
          </button>
        )}
        <button type="button" class="quiet" onClick={onClose}>
          Close
        </button>
      </div>
      <dl>
        {facts.map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{printable(String(value))}</dd>
          </div>
        ))}
        {token !== undefined && (
          <div>
            <dt>token</dt>
            <dd>
              <button type="button" class="link" title="Show only this token" onClick={() => onToken(token)}>
                {printable(token)}
              </button>
            </dd>
          </div>
        )}
      </dl>
      {isGuess && from !== to && (
        <p class="faint">The other actor is only whoever held the channel's other end.</p>
      )}
      {VALUES.map((name) => {
        const value = fields[name]
        return (
          value !== undefined && <ValueTree key={`${row.number} ${name}`} label={name} value={value} open />
        )
      })}
    </aside>
  )
}
