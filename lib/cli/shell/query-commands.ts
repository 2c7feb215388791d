/** The commands that add queries and tell of them. */

import { commandText, type SingleEntry } from '../../config/commands.js'
import type { Targets } from '../../inspect/targets.js'
import { printable } from '../../printable.js'
import { matchesModule } from '../../query/match.js'
import { sourceFiles } from '../../views/functions.js'
import { summarize } from '../../views/report.js'
import { nearQueries } from '../../views/suggest.js'
import { align } from '../../views/text/table.js'
import { counted } from '../../views/text/units.js'
import { MOST_CALLS_FUNCTIONS } from '../arm.js'
import { Failure } from '../failure.js'
import type { Output } from '../output.js'
import { targetWarnings } from '../showing.js'
import type { ActiveQuery } from './active-query.js'
import type { Context } from './commands.js'

const NO_QUERIES = 'no queries; add one, as in: count cart.js\n'
const PAUSED = 'tracing is paused; "resume" goes on'

/** A busy process has yet to say what matched, and only a process knows of the functions that it wraps. */
function matchedBy(query: ActiveQuery): string {
  if (!query.namesFunctions) return 'messages'
  const { matched } = summarize(query.reading().snapshots, query.trace.view, [])
  return counted(Math.max(matched, query.functions().length), 'function')
}

/** From the catalogue: to ask the processes would take pausing the other queries, or arming this one. */
function checkBreadth(active: ActiveQuery, { catalogue, root }: Targets): void {
  const { length } = active.functions()
  if (length > MOST_CALLS_FUNCTIONS) {
    throw new Failure(
      `${counted(length, 'function')} match, and calls arms at most ${MOST_CALLS_FUNCTIONS}\nnarrow the query, or add --force`,
    )
  }
  const { query } = active.trace
  const isWoven = sourceFiles(catalogue).some(({ path }) => matchesModule(query.module, path))
  if (isWoven || !query.function.includes('*')) return
  const near = query.module.startsWith('node:') ? [] : nearQueries(query, catalogue, root)
  throw new Failure(
    `no module with probes matches "${query.module}", so its functions cannot be counted before they are armed\n` +
      (near.length > 0 ? `did you mean ${near.join(' or ')}? If not, ` : '') +
      'name one function, or add --force',
  )
}

/** `text` is what lists call it. */
export async function addQuery(
  { tracing, screen, history }: Context,
  entry: SingleEntry,
  text = commandText(entry),
): Promise<void> {
  const query = await tracing.prepare(entry, text)
  if (query.trace.view === 'calls' && !query.flags.force) checkBreadth(query, tracing.targets)
  await tracing.add(query)
  history.add({ command: query.entry })
  const { trace, isStream, flags } = query
  const extent = flags.limit ? `up to ${counted(flags.limit, 'event')}` : 'no limit'
  const next = isStream ? extent : `"show ${trace.id}" gives the report`
  const scope = query.namesFunctions ? `${matchedBy(query)} matched` : 'follows messages'
  screen.print(`query ${trace.id}: ${scope}; ${next}\n`)
  if (query.functions().length === 0 || trace.query.within) {
    for (const warning of targetWarnings([trace], query.reading())) screen.notice(warning)
  }
  if (tracing.paused) screen.notice(PAUSED)
}

export async function listQueries({ tracing, screen }: Context): Promise<void> {
  await Promise.all([tracing.targets.readCatalogues(), tracing.targets.collect()])
  const rows = [...tracing.queries].map(([id, query]) => [
    String(id),
    matchedBy(query),
    printable(query.text),
  ])
  screen.print(rows.length > 0 ? `${align(rows, (column) => column === 2).join('\n')}\n` : NO_QUERIES)
  if (tracing.paused) screen.notice(PAUSED)
}

function outputTo(screen: Context['screen']): Output {
  return {
    style: screen.style,
    unsplitBytes: Number.POSITIVE_INFINITY,
    begin() {},
    async write(text) {
      screen.print(String(text))
      return true
    },
    writeReport: async (text) => screen.print(text),
    async close() {},
  }
}

export async function showQueries({ tracing, screen }: Context, queries: ActiveQuery[]): Promise<void> {
  if (queries.length === 0) return screen.print(NO_QUERIES)
  await Promise.all([tracing.targets.readCatalogues(), tracing.targets.collect()])
  for (const query of queries) {
    const { view, trace, flags, text } = query
    const gap = query === queries[0] ? '' : '\n'
    if (!flags.json) screen.print(`${gap}${screen.style.strong(`query ${trace.id}: ${printable(text)}`)}\n`)
    if (query.isStream) {
      if (!flags.json) screen.print(`${counted(query.events, 'event')} so far\n`)
      continue
    }
    const reading = query.reading()
    // Such a module has loaded since the later of the two was added.
    for (const [id, other] of tracing.queries) {
      const shared = query.clashWith(other)
      if (shared) reading.warnings.push(`the figures of ${shared.name} are mixed with those of query ${id}`)
    }
    for (const warning of await view.show([trace], flags, outputTo(screen)).finish(reading))
      screen.notice(warning)
  }
}
