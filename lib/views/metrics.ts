/** Turns snapshots into series that only ever rise, as Prometheus needs them. */
import type { View } from '../session/plan.js'
import type { Distribution, Label, Row, Snapshot } from '../session/snapshot.js'
import { FAMILIES, type Family, type Labels, labelText, type Series } from './metrics-text.js'

/** Sets of labels in each view. The first to come keep their places, since a series cannot give its past to another. */
const MOST_LABEL_SETS = 500
const OTHER = '(other)'

type Figure = [Family, number[]]

const counter = (family: Family, value: number): Figure => [family, [value]]
const sumIn = (held?: Distribution): number => (held?.weight ? held.mean * held.weight : 0)

function histogram(family: Family, held: Distribution | undefined, perUnit: number): Figure {
  const { buckets = [] } = held ?? {}
  let [at, seen] = [0, 0]
  const counts = [...(family.bounds ?? []), Number.POSITIVE_INFINITY].map((bound) => {
    while (at < buckets.length && buckets[at][0] / perUnit <= bound) seen += buckets[at++][1]
    return seen
  })
  return [family, [...counts, sumIn(held) / perUnit]]
}

function gcFigures({ label, calls, dropped, histogram: held }: Row): Figure[] {
  if (label.module === 'pause')
    return [histogram(FAMILIES.pause, held, 1e9), counter(FAMILIES.droppedPauses, dropped)]
  if (label.module === 'messages') return [counter(FAMILIES.messages, calls)]
  if (label.module === 'pauses') return [counter(FAMILIES.charged, sumIn(held) / 1e9)]
  return label.module === 'bytes' ? [counter(FAMILIES.bytes, calls)] : []
}

function figuresOf(row: Row): Figure[] {
  const calls = counter(FAMILIES.calls, row.calls)
  const errors = counter(FAMILIES.errors, row.errors)
  const loss = [counter(FAMILIES.sampledOut, row.sampledOut), counter(FAMILIES.dropped, row.dropped)]
  switch (row.label.view) {
    case 'count':
      return [calls]
    case 'time':
      return [
        calls,
        errors,
        ...loss,
        counter(FAMILIES.self, row.selfNs / 1e9),
        counter(FAMILIES.total, row.totalNs / 1e9),
      ]
    case 'latency':
      return [calls, errors, ...loss, histogram(FAMILIES.duration, row.histogram, 1e9)]
    case 'values':
      return row.label.keyKind ? [calls] : [calls, ...loss, histogram(FAMILIES.value, row.histogram, 1)]
    case 'gc':
      return gcFigures(row)
    default:
      return []
  }
}

function labelsOf({ view, module, name, line, column, by, key, keyKind }: Label): Labels {
  const keyed = { key: keyKind === 'other' ? undefined : key, key_kind: keyKind }
  if (view !== 'gc') return { view, module, function: name, line, column, by, ...keyed }
  return module === 'pause' ? { kind: name } : { ...keyed, key_kind: keyKind ?? name }
}

const plus = (a: number[], b?: number[]): number[] => a.map((value, at) => value + (b?.[at] ?? 0))

/** The totals of one trace session, or of one part of it. */
export class Metrics {
  readonly #own: Labels
  readonly #admitted = new Map<View, Set<string>>()
  readonly #banked = new Map<string, Series>()
  readonly #shown = new Map<string, Series>()

  /** `own` are labels that tell its series from those of others in the same text. */
  constructor(own: Labels = {}) {
    this.#own = own
  }

  /** For figures that a reset has taken out of their process. */
  bank(snapshots: Array<Pick<Snapshot, 'rows'>>): void {
    this.#addTo(this.#banked, snapshots)
  }

  /** What was banked, and the figures since the last reset. */
  series(current: Snapshot[] = []): Series[] {
    const sums = new Map(this.#banked)
    this.#addTo(sums, current)
    for (const [id, sum] of sums) {
      const before = this.#shown.get(id)?.values
      // Times are net of the probes' cost, so they can dip; and Prometheus would take that for a restart.
      const mayFall = sum.family === FAMILIES.value ? sum.values.length - 1 : -1
      const values = sum.values.map((value, at) =>
        at === mayFall ? value : Math.max(value, before?.[at] ?? 0),
      )
      this.#shown.set(id, { ...sum, values })
    }
    return [...this.#shown.values()]
  }

  #addTo(sums: Map<string, Series>, snapshots: Array<Pick<Snapshot, 'rows'>>): void {
    for (const row of snapshots.flatMap(({ rows }) => rows)) {
      const figures = figuresOf(row)
      if (figures.length === 0) continue
      const labels = this.#placeOf(row.label)
      for (const [family, values] of figures) {
        const id = `${family.name} ${labels}`
        sums.set(id, { family, labels, values: plus(values, sums.get(id)?.values) })
      }
    }
  }

  #placeOf(label: Label): string {
    const { view } = label
    const text = labelText({ ...this.#own, ...labelsOf(label) })
    // There are only a few kinds of pause.
    if (view === 'gc' && label.module === 'pause') return text
    const admitted = this.#admitted.get(view) ?? new Set()
    this.#admitted.set(view, admitted)
    if (admitted.size < MOST_LABEL_SETS) admitted.add(text)
    if (admitted.has(text)) return text
    return labelText({ ...this.#own, ...(view === 'gc' ? { key_kind: 'other' } : { view, function: OTHER }) })
  }
}
