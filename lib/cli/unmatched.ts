import { matchesModule } from '../query/match.js'
import type { Query } from '../query/parse.js'
import type { Trace } from '../session/plan.js'
import type { Catalogue } from '../session/snapshot.js'
import { printable } from '../views/text/style.js'
import { nearQueries } from './suggest.js'
import type { Reading } from './target.js'

function advice(query: Query, catalogue: Catalogue): string {
  if (query.module.startsWith('node:')) return "Node's built-in modules are not woven"
  const near = nearQueries(query, catalogue, process.cwd())
  if (near.length > 0) return `did you mean ${near.map(printable).join(' or ')}?`
  if (query.module !== '*' && catalogue.some(({ path }) => matchesModule(query.module, path))) {
    return `the query ${query.module} alone lists the functions that were called there`
  }
  return 'only loaded files are traced, and a package only when a query or --include names it'
}

/** A warning for each query that matched nothing in any process. */
export function unmatchedWarnings(traces: Trace[], { snapshots, catalogue }: Reading): string[] {
  // With no figures at all, the queries are not what went wrong.
  if (snapshots.length === 0) return []
  const notes = snapshots.flatMap((snapshot) => snapshot.notes)
  const matched = new Set(notes.flatMap((note) => (note.type === 'matched' ? note.traces : [])))
  return traces
    .filter(({ id }) => !matched.has(id))
    .map(({ query }) => `no function matches "${query.text}"\n${advice(query, catalogue)}`)
}
