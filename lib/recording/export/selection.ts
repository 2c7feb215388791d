/** Which functions an export keeps. */
import type { Query } from '../../query/parse.js'
import type { Label } from '../../session/snapshot.js'
import type { Recording } from '../format.js'
import { Names } from '../replay/names.js'

export interface Selected {
  isSelected(label: Label): boolean
  /** Those that name no function that was called. */
  unmatched: Query[]
}

/** A recorded event has no column, and no parameters to match an arity with. It goes by its function's tap. */
const keyOf = ({ module, name, line, column }: Label, hasColumn: boolean): string =>
  JSON.stringify([module, name, line, hasColumn && column])

/** With queries, it reads the whole recording. */
export function select({ processes }: Recording, queries: Query[]): Selected {
  if (queries.length === 0) return { isSelected: () => true, unmatched: [] }
  const keys = new Set<string>()
  const unmatched = new Set(queries)
  for (const process of processes) {
    const names = new Names(process)
    for (const chunks of process.threads.values()) {
      const seen = new Set<number>()
      for (const chunk of chunks) {
        const { shapes, tallies } = chunk.read()
        for (const { tap } of [...shapes, ...tallies]) {
          if (tap.label.view !== 'time' || seen.has(tap.id)) continue
          seen.add(tap.id)
          for (const query of queries.filter((query) => names.names(query, tap.label))) {
            keys.add(keyOf(tap.label, true)).add(keyOf(tap.label, false))
            unmatched.delete(query)
          }
        }
      }
    }
  }
  return { isSelected: (label) => keys.has(keyOf(label, label.view === 'time')), unmatched: [...unmatched] }
}
