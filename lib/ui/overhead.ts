/** Estimates what the probes cost, from what each thread measured and what it then did. docs/http.md says how. */
import type { Row, Snapshot } from '../session/snapshot.js'

/** Costs as multiples of a timed call's, from docs/benchmarks.md. */
const UNTIMED = 0.15
const EVENT = 50
/** A capture takes the arguments and the stack of every call, since it cannot yet know which will be slow. */
const CAPTURED = 250

function timedCalls({ label, calls, sampledOut }: Row): number {
  if (label.view === 'calls') return calls * EVENT
  if (label.view === 'count') return calls * UNTIMED
  // A row of `gc` holds measures, and not calls.
  return label.view === 'gc' ? 0 : calls - sampledOut * (1 - UNTIMED)
}

export class Overhead {
  /** The busiest thread's share in the last second; null if one that did something has measured nothing. */
  share: number | null = null
  readonly #spentNs = new Map<string, number>()

  /** `capturing` has the ids of the `latency` traces whose calls are being captured too. */
  take({ rows, notes }: Snapshot, target: number, capturing: Set<number>): void {
    const costs = new Map(
      notes.flatMap((note) => (note.type === 'probeCost' ? [[note.thread, note.ns]] : [])),
    )
    for (const row of rows) {
      // Threads that have ended are merged, and cost nothing now.
      if (row.thread < 0) continue
      const calls = timedCalls(row) + (capturing.has(row.label.trace ?? 0) ? row.calls * CAPTURED : 0)
      const key = `${target} ${row.thread}`
      if (calls > 0)
        this.#spentNs.set(key, (this.#spentNs.get(key) ?? 0) + calls * (costs.get(row.thread) ?? Number.NaN))
    }
  }

  tick(elapsedMs: number): void {
    const share = Math.max(0, ...this.#spentNs.values()) / (elapsedMs * 1e6)
    this.share = Number.isNaN(share) ? null : Math.min(1, share)
    this.#spentNs.clear()
  }
}
