import type { GcGroup, GcKind, GcReport, Stats } from '../gc.js'
import { fates } from './frame.js'
import { keyText } from './keys.js'
import type { Style } from './style.js'
import { align, type Column, table } from './table.js'
import { alignedNs, counted, formatBytes, formatCount, formatNs, formatNumber, formatShare } from './units.js'

const STATISTICS = ['min', 'mean', 'max', 'sd', 'p25', 'p50', 'p75', 'p99', 'p999'] as const

const MEANINGS: Partial<Record<GcGroup['keyKind'], string>> = {
  init: 'before the first message',
  outside: 'outside any message',
  unsampled:
    'what --sample passed over, or the budget could not pay for; --overload drop follows every message',
  failed: 'where the expression failed, as on a getter without --getters',
}

const orDash = (value: number | null, format: (value: number) => string): string =>
  value === null ? '-' : format(value)

const KIND_COLUMNS: Array<Column<GcKind>> = [
  { title: 'kind', cell: ({ kind }) => kind, words: true },
  { title: 'passes', cell: ({ passes }) => formatCount(passes) },
  { title: 'paused', cell: ({ totalPauseNs }) => alignedNs(totalPauseNs) },
  ...(['p50', 'p99', 'max'] as const).map((title) => ({
    title,
    cell: ({ pauseNs }: GcKind) => orDash(pauseNs[title], alignedNs),
  })),
  { title: 'heap before', cell: ({ heapBeforeBytes }) => orDash(heapBeforeBytes.mean, formatBytes) },
  { title: 'after', cell: ({ heapAfterBytes }) => orDash(heapAfterBytes.mean, formatBytes) },
]

function nameOf({ key, keyKind }: GcGroup, style: Style): string {
  return keyKind === 'string' || keyKind === 'value'
    ? keyText(key, keyKind, style)
    : style.faint(`(${keyKind})`)
}

function groupTable({ groups, bytes: allBytes, total, sampledOut }: GcReport, style: Style): string[] {
  const unsampled = groups.find(({ keyKind }) => keyKind === 'unsampled')
  const bytes = allBytes - (unsampled?.totalBytes ?? 0)
  const shareOf = (group: GcGroup): string =>
    group === unsampled ? '-' : formatShare(bytes > 0 ? group.totalBytes / bytes : 0)
  const columns: Array<Column<GcGroup>> = [
    { title: 'messages', cell: ({ messages }) => formatCount(messages) },
    { title: 'allocated', cell: ({ totalBytes }) => formatBytes(totalBytes) },
    { title: 'share', cell: shareOf },
    { title: 'passes', cell: ({ totalPasses }) => formatCount(totalPasses) },
    { title: 'paused', cell: ({ totalPauseNs }) => alignedNs(totalPauseNs) },
    { title: 'identity', cell: (group) => nameOf(group, style), words: true },
  ]
  if (unsampled === undefined) return table(columns, groups, style)
  const followed = `followed ${formatCount(total - sampledOut)} of ${counted(total, 'message')}`
  return [
    `${style.loss(followed)}; shares leave out the rest`,
    ...table(columns, [...groups.filter((group) => group !== unsampled), unsampled], style),
  ]
}

function perMessage(group: GcGroup, style: Style): string[] {
  if (group.bytes.count === 0) return []
  const row = (title: string, stats: Stats, format: (value: number) => string): string[] => [
    `  ${title}`,
    ...STATISTICS.map((name) => orDash(stats[name], format)),
  ]
  const rows = [
    ['', ...STATISTICS.map((name) => style.faint(name))],
    row('passes', group.passes, (passes) => formatNumber(Number(passes.toFixed(3)))),
    row('paused', group.pauseNs, formatNs),
    row('allocated', group.bytes, formatBytes),
  ]
  const title = `${style.strong(nameOf(group, style))}  each of ${counted(group.bytes.count, 'message')}`
  return [title, ...align(rows, (column) => column === 0)]
}

export function gcText(report: GcReport, style: Style): string {
  const pauses = style.strong(counted(report.passes, 'pause'))
  const lost = `${formatCount(report.droppedPauses)} dropped`
  const paragraphs = [
    [
      `${pauses} in ${formatNs(report.elapsedNs)}: ${formatNs(report.pauseNs)} paused, ${formatBytes(report.bytes)} allocated`,
    ],
    table(KIND_COLUMNS, report.kinds, style),
    groupTable(report, style),
    ...report.groups.map((group) => perMessage(group, style)),
    [
      `${counted(report.total, 'message')}: ${fates(report, style)}`,
      `pauses: ${report.droppedPauses > 0 ? style.loss(lost) : lost}`,
      ...(report.overloaded ? [style.loss('overloaded: timing was stopped; counts and bytes go on')] : []),
      ...report.groups.flatMap(({ keyKind }) =>
        MEANINGS[keyKind] ? `(${keyKind}) is ${MEANINGS[keyKind]}` : [],
      ),
    ],
  ]
  return `${paragraphs.flatMap((lines) => (lines.length > 0 ? lines.join('\n') : [])).join('\n\n')}\n`
}
