import { MARKS, matchesModule } from '../query/match.js'
import type { Query } from '../query/parse.js'
import { ARRIVALS, type Trace } from '../session/plan.js'
import type { Catalogue, Snapshot } from '../session/snapshot.js'
import { sourceFiles } from './functions.js'
import { nearQueries } from './suggest.js'

function advice(query: Query, catalogue: Catalogue): string {
  if (query.module === MARKS)
    return `a label is known once it is used; "count '${MARKS}'" lists those that are`
  if (query.module.startsWith('node:')) return `the query ${query.module} alone lists what is called there`
  const near = nearQueries(query, catalogue, process.cwd())
  if (near.length > 0) return `did you mean ${near.join(' or ')}?`
  if (query.module !== '*' && sourceFiles(catalogue).some(({ path }) => matchesModule(query.module, path))) {
    return `the query ${query.module} alone lists the functions that were called there`
  }
  const usual = 'only loaded files are traced, and a package only when a query or --include names it'
  if (catalogue.length > 0) return usual
  return `${usual}\nno file has probes: after --inject, local functions can only be counted; "ringtrace run" lifts that`
}

export const noMatchWarning = (query: Query, catalogue: Catalogue): string =>
  `no function matches "${query.text}"\n${advice(query, catalogue)}`

/** A warning for each query that matched nothing in any process. */
export function unmatchedWarnings(
  traces: Trace[],
  snapshots: Snapshot[],
  catalogue: () => Catalogue,
): string[] {
  // With no figures at all, the queries are not what went wrong.
  if (snapshots.length === 0) return []
  const notes = snapshots.flatMap((snapshot) => snapshot.notes)
  const matched = new Set(notes.flatMap((note) => (note.type === 'matched' ? note.traces : [])))
  const outers = new Set(notes.flatMap((note) => (note.type === 'matchedOuter' ? note.trace : [])))
  const unmatched = traces.flatMap(({ id, view, query }) => [
    ...(matched.has(id) || view === 'messages' || query.module === ARRIVALS ? [] : [query]),
    ...(query.within && !outers.has(id) ? [query.within] : []),
  ])
  const modules = unmatched.length > 0 ? catalogue() : []
  const unique = new Map(unmatched.map((query) => [query.text, query]))
  return [...unique.values()].map((query) => noMatchWarning(query, modules))
}
