import type { Row, Snapshot } from '../session/snapshot.js'
import {
  MAX_IDENTITIES,
  type Measure,
  PAUSE_KINDS,
  type PauseKind,
  type Remainder,
} from '../sources/gc/labels.js'
import { clampToRange, valueAt } from './distribution.js'
import { checkKeyOptions, type KeyOptions } from './filter.js'
import { hasKey } from './keys.js'
import { functionRows, mergeRows } from './merge.js'
import { compareText, type Report, summarize, sumOf } from './report.js'

/** All but `count` are null while that is 0. */
export type Stats = { count: number } & Record<
  'min' | 'mean' | 'max' | 'sd' | 'p25' | 'p50' | 'p75' | 'p99' | 'p999',
  number | null
>

/** Its statistics are over pauses. */
export interface GcKind {
  kind: PauseKind
  passes: number
  totalPauseNs: number
  pauseNs: Stats
  heapBeforeBytes: Stats
  heapAfterBytes: Stats
}

/** Its statistics are over the messages that have ended; its totals include the rest. */
export interface GcGroup {
  /** For a group that is no identity, the same as `keyKind`. */
  key: string
  keyKind: 'string' | 'value' | 'other' | 'failed' | Remainder
  /** Those that began. */
  messages: number
  totalPasses: number
  totalPauseNs: number
  totalBytes: number
  passes: Stats
  pauseNs: Stats
  bytes: Stats
}

/** Here `total` counts messages, `called` identities, and `sampledOut` the messages that `sample` passed over. */
export interface GcReport extends Report {
  view: 'gc'
  passes: number
  pauseNs: number
  /** Allocated on the JavaScript heap. */
  bytes: number
  /** Pauses that are in `passes`, but whose time was lost. `dropped` counts messages whose statistics were. */
  droppedPauses: number
  /** Messages that have not ended. After a reset it is the change in that number, and can be negative. */
  open: number
  kinds: GcKind[]
  /** Those that allocated most come first. */
  groups: GcGroup[]
}

type Measures = (measure: Measure) => Row | undefined

const measuresOf =
  (rows: Row[]): Measures =>
  (measure) =>
    rows.find(({ label }) => label.module === measure)

const sumIn = (row?: Row): number => Math.round((row?.histogram?.mean ?? 0) * (row?.histogram?.weight ?? 0))

function statsOf(row: Row | undefined): Stats {
  const histogram = row?.histogram?.weight ? row.histogram : undefined
  const at = (quantile: number): number | null => (histogram ? valueAt(histogram, quantile) : null)
  return {
    count: histogram?.weight ?? 0,
    min: at(0),
    mean: histogram ? clampToRange(histogram, histogram.mean) : null,
    max: at(1),
    sd: histogram ? Math.sqrt(Math.max(0, histogram.m2) / histogram.weight) : null,
    p25: at(0.25),
    p50: at(0.5),
    p75: at(0.75),
    p99: at(0.99),
    p999: at(0.999),
  }
}

function describeKind(kind: PauseKind, of: Measures): GcKind {
  return {
    kind,
    passes: of('pause')?.calls ?? 0,
    totalPauseNs: sumIn(of('pause')),
    pauseNs: statsOf(of('pause')),
    heapBeforeBytes: statsOf(of('heapBefore')),
    heapAfterBytes: statsOf(of('heapAfter')),
  }
}

function describeGroup(rows: Row[]): GcGroup {
  const of = measuresOf(rows)
  const { key, name, keyKind = name as Remainder } = rows[0].label
  return {
    key: key ?? keyKind,
    keyKind,
    messages: of('messages')?.calls ?? 0,
    totalPasses: of('pauses')?.calls ?? 0,
    totalPauseNs: sumIn(of('pauses')),
    totalBytes: of('bytes')?.calls ?? 0,
    passes: statsOf(of('passesEach')),
    pauseNs: statsOf(of('pauseEach')),
    bytes: statsOf(of('bytesEach')),
  }
}

/** The rows of each group, from the one that allocated most. */
function byGroup(rows: Row[]): Row[][] {
  const groups = new Map<string, Row[]>()
  for (const row of rows) {
    const id = JSON.stringify([row.label.name, row.label.keyKind, row.label.key])
    if (!groups.get(id)?.push(row)) groups.set(id, [row])
  }
  const bytesOf = (own: Row[]): number => measuresOf(own)('bytes')?.calls ?? 0
  return [...groups]
    .sort(([aId, a], [bId, b]) => bytesOf(b) - bytesOf(a) || compareText(aId, bId))
    .map(([, own]) => own)
}

function capped(rows: Row[], most: number): Row[] {
  const past = new Set(byGroup(rows.filter(hasKey)).slice(most).flat())
  const asOther = (row: Row): Row => ({ ...row, label: { ...row.label, key: undefined, keyKind: 'other' } })
  return mergeRows(rows.map((row) => (past.has(row) ? asOther(row) : row)))
}

export function gcReport(snapshots: Snapshot[], options: KeyOptions = {}): GcReport {
  checkKeyOptions(options)
  const rows = functionRows(snapshots, 'gc')
  const all = (measure: Measure): Row[] => rows.filter(({ label }) => label.module === measure)
  const kinds = PAUSE_KINDS.map((kind) =>
    describeKind(kind, measuresOf(rows.filter(({ label }) => label.name === kind))),
  ).filter(({ passes }) => passes > 0)
  const groupRows = rows.filter(({ label }) => !PAUSE_KINDS.includes(label.name as PauseKind))
  const groups = byGroup(capped(groupRows, options.topValues ?? MAX_IDENTITIES)).map(describeGroup)
  const total = sumOf(groups, 'messages')
  const sampledOut = groups.find(({ keyKind }) => keyKind === 'unsampled')?.messages ?? 0
  return {
    view: 'gc',
    ...summarize(snapshots, 'gc', []),
    total,
    called: all('messages').filter(hasKey).length,
    sampledOut,
    // A message's last record is the likeliest to find the ring full.
    dropped: sumOf(all('bytesEach'), 'dropped'),
    droppedPauses: Math.max(sumOf(all('pause'), 'dropped'), sumOf(all('pauses'), 'dropped')),
    open: total - sampledOut - sumOf(all('bytesEach'), 'calls'),
    passes: sumOf(kinds, 'passes'),
    pauseNs: sumOf(kinds, 'totalPauseNs'),
    bytes: sumOf(groups, 'totalBytes'),
    kinds,
    groups,
  }
}
