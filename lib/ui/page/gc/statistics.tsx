import type { GcGroup, GcKind, Stats } from '../../../views/gc.js'
import { counted, formatBytes, formatCount, formatNs, formatNumber } from '../format.js'

const FIGURES = ['min', 'mean', 'sd', 'p25', 'p50', 'p75', 'p99', 'p999', 'max'] as const

export const known = (value: number | null, format: (value: number) => string): string =>
  value === null ? '–' : format(value)

function Headings({ first, rest }: { first: string; rest: readonly string[] }) {
  return (
    <thead>
      <tr>
        <th scope="col">{first}</th>
        {rest.map((title) => (
          <th key={title} scope="col" class="number">
            {title}
          </th>
        ))}
      </tr>
    </thead>
  )
}

function Figures({ title, cells }: { title: string; cells: string[] }) {
  return (
    <tr>
      <th scope="row">{title}</th>
      {cells.map((cell, at) => (
        <td key={at} class="number">
          {cell}
        </td>
      ))}
    </tr>
  )
}

export function GroupStatistics({ group: { bytes, pauseNs, passes } }: { group: GcGroup }) {
  if (bytes.count === 0) return <p class="empty">No message of this group has ended.</p>
  const cellsOf = (stats: Stats, format: (value: number) => string): string[] =>
    FIGURES.map((figure) => known(stats[figure], format))
  return (
    <table aria-label="Each message">
      <Headings first={`Each of ${counted(bytes.count, 'message')}`} rest={FIGURES} />
      <tbody>
        <Figures title="allocated" cells={cellsOf(bytes, formatBytes)} />
        <Figures title="paused" cells={cellsOf(pauseNs, formatNs)} />
        <Figures title="pauses" cells={cellsOf(passes, formatNumber)} />
      </tbody>
    </table>
  )
}

export function Kinds({ kinds }: { kinds: GcKind[] }) {
  if (kinds.length === 0) return <p class="empty">No pause yet.</p>
  return (
    <table aria-label="Pauses by kind">
      <Headings first="Kind" rest={['Pauses', 'Paused', 'p50', 'p99', 'max', 'Heap before', 'after']} />
      <tbody>
        {kinds.map(({ kind, passes, totalPauseNs, pauseNs, heapBeforeBytes, heapAfterBytes }) => (
          <Figures
            key={kind}
            title={kind}
            cells={[
              formatCount(passes),
              ...[totalPauseNs, pauseNs.p50, pauseNs.p99, pauseNs.max].map((ns) => known(ns, formatNs)),
              ...[heapBeforeBytes, heapAfterBytes].map(({ mean }) => known(mean, formatBytes)),
            ]}
          />
        ))}
      </tbody>
    </table>
  )
}
