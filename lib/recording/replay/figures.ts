import type { Label, Row } from '../../session/snapshot.js'
import { Histogram } from './histogram.js'

/** One row of a snapshot, while it is being added up. */
export class Figures {
  errors = 0
  timed = 0
  sampledOut = 0
  dropped = 0
  recursive = 0
  open = 0
  selfNs = 0
  totalNs = 0
  private gcNs = 0
  private slowestGcNs = 0
  private histogram: Histogram | undefined

  constructor(readonly label: Label) {}

  get calls(): number {
    return this.timed + this.sampledOut + this.dropped + this.recursive + this.open
  }

  addLatency(durationNs: number, gcNs: number, weight: number): void {
    this.histogram ??= new Histogram()
    const pausedNs = Math.min(gcNs, durationNs)
    if (durationNs > this.histogram.max) this.slowestGcNs = pausedNs
    this.gcNs += pausedNs * weight
    this.histogram.add(durationNs, weight)
  }

  addValue(value: number, weight: number): void {
    this.histogram ??= new Histogram()
    if (Number.isFinite(value)) this.histogram.addAny(value, weight)
  }

  /** It starts again from zero. */
  takeRow(thread: number): Row {
    const row = this.row(thread)
    Object.assign(this, new Figures(this.label))
    return row
  }

  row(thread: number): Row {
    const { label, calls, errors, timed, sampledOut, dropped, recursive, open } = this
    const counts = { label, thread, calls, errors, timed, sampledOut, dropped, recursive, open }
    // A count is exact, however the call was timed.
    const isCount = label.view === 'count' || (label.view === 'values' && label.keyKind !== undefined)
    return {
      ...counts,
      ...(isCount && { sampledOut: 0, dropped: 0 }),
      selfNs: Math.round(this.selfNs),
      totalNs: Math.round(this.totalNs),
      ...(this.gcNs >= 1 && { gcNs: Math.round(this.gcNs), slowestGcNs: Math.round(this.slowestGcNs) }),
      histogram: this.histogram?.distribution(),
    }
  }
}
