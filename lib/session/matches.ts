import type { Trace } from './plan.js'
import type { Label, Note } from './snapshot.js'

interface Tally {
  label: Label
  places: Set<string>
  traces: Set<number>
}

/** Tallies the functions that a trace session's queries have matched on this thread, by view and module. */
export class Matches {
  private readonly tallies = new Map<string, Tally>()
  private readonly changed = new Set<Tally>()

  add(label: Label, traces: Trace[]): void {
    const key = `${label.view} ${label.module}`
    const tally = this.tallies.get(key) ?? { label, places: new Set(), traces: new Set() }
    this.tallies.set(key, tally)
    this.changed.add(tally)
    tally.places.add(`${label.line}:${label.column} ${label.name}`)
    for (const { id } of traces) tally.traces.add(id)
  }

  /** A note for each tally that has been added to since the last call. */
  takeNotes(): Array<Extract<Note, { type: 'matched' }>> {
    const tallies = [...this.changed]
    this.changed.clear()
    return tallies.map(({ label: { view, module }, places, traces }) => ({
      type: 'matched',
      view,
      module,
      functions: places.size,
      traces: [...traces],
    }))
  }
}
