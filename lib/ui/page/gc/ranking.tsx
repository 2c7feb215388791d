import type { GcGroup, GcReport } from '../../../views/gc.js'
import { formatBytes, formatCount, formatNs, formatShare, printable } from '../format.js'
import { SortHeading } from '../parts/sort-heading.js'
import { usePreference } from '../preferences.js'
import { known } from './statistics.js'

/** The groups that are no identity. */
const REMAINDERS: Partial<Record<GcGroup['keyKind'], string>> = {
  init: 'before the first message',
  outside: 'outside any message',
  unsampled: 'messages that sampling passed over',
  other: 'identities that are not listed',
  failed: 'messages whose identity could not be worked out',
}

export const isIdentity = ({ keyKind }: GcGroup): boolean => REMAINDERS[keyKind] === undefined
export const groupId = ({ keyKind, key }: GcGroup): string => `${keyKind} ${key}`
export const groupName = (group: GcGroup): string =>
  isIdentity(group) ? printable(group.key) || "''" : `(${group.keyKind})`

interface Column {
  title: string
  of(group: GcGroup): number | null
  format(value: number): string
  /** What a bar shows it as a share of. */
  whole?: 'bytes' | 'pauseNs'
}

const COLUMNS: Column[] = [
  { title: 'Allocated', of: (group) => group.totalBytes, format: formatBytes, whole: 'bytes' },
  { title: 'Paused', of: (group) => group.totalPauseNs, format: formatNs, whole: 'pauseNs' },
  { title: 'Messages', of: (group) => group.messages, format: formatCount },
  { title: 'Bytes each', of: (group) => group.bytes.mean, format: formatBytes },
  { title: 'Pauses', of: (group) => group.totalPasses, format: formatCount },
  { title: 'p99 paused', of: (group) => group.pauseNs.p99, format: formatNs },
]

function Share({ text, share }: { text: string; share: number }) {
  return (
    <div class="gc-share">
      <span class="gc-bar" style={{ '--share': Math.min(1, share) }} />
      <span>{text}</span> <span class="faint">{formatShare(share)}</span>
    </div>
  )
}

interface Props {
  report: GcReport
  chosen: GcGroup | undefined
  onChoose(group: GcGroup): void
}

export function Ranking({ report, chosen, onChoose }: Props) {
  const [sort, setSort] = usePreference('gc.sort', COLUMNS[0].title)
  const order = COLUMNS.find(({ title }) => title === sort) ?? COLUMNS[0]
  const groups = report.groups.toSorted((a, b) => (order.of(b) ?? -1) - (order.of(a) ?? -1))
  return (
    <table class="gc-ranking" aria-label="Identities">
      <thead>
        <tr>
          <th scope="col">Identity</th>
          {COLUMNS.map((column) => (
            <SortHeading
              key={column.title}
              title={column.title}
              order={column === order ? 'descending' : undefined}
              onSort={() => setSort(column.title)}
            />
          ))}
        </tr>
      </thead>
      <tbody>
        {groups.map((group) => (
          <tr
            key={groupId(group)}
            aria-current={group === chosen}
            class={isIdentity(group) ? undefined : 'gc-rest'}
          >
            <th scope="row">
              <button type="button" class="link mono" onClick={() => onChoose(group)}>
                {groupName(group)}
              </button>{' '}
              <small>{REMAINDERS[group.keyKind]}</small>
            </th>
            {COLUMNS.map(({ title, of, format, whole }) => {
              const text = known(of(group), format)
              return (
                <td key={title} class={whole ? `number gc-${whole}` : 'number'}>
                  {whole ? <Share text={text} share={(of(group) ?? 0) / (report[whole] || 1)} /> : text}
                </td>
              )
            })}
          </tr>
        ))}
      </tbody>
    </table>
  )
}
