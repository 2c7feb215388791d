/** `ringtrace record --config`: it records what the config's views would need to be read from the recording. */
import { defined, isStream, pick, withinText } from '../config/commands.js'
import type { ViewEntry } from '../config/format.js'
import { readConfig } from '../config/read.js'
import { TRAFFIC, TRAFFIC_PARAMS } from '../query/traffic.js'
import { flagsOfOptions, parseFor, queriesIn } from './config-flags.js'
import { planPartsOf, setupOf } from './config-setup.js'
import { narrow, tellPassedOver } from './config-trace.js'
import { Failure } from './failure.js'
import { type RecordFlags, record } from './record.js'
import type { Ending } from './target.js'

const USED = ['view', 'query', 'within', 'by', 'contents', 'force', 'args']
const ALL_THREADS = 'a recording is of every thread'

function textsOf(entry: ViewEntry, line: RecordFlags): string[] {
  const implied = entry.view === 'gc' || entry.view === 'messages' ? [] : ['*']
  const needsValues = entry.view !== 'gc' && (isStream(entry) || entry.args || entry.by !== undefined)
  return (entry.query === undefined ? implied : queriesIn(entry)).map(parseFor(entry)).map((query) => {
    const text = withinText(query.text, line.within === undefined ? entry.within : undefined)
    // A query with an action is recorded with its arguments and results.
    return needsValues && !query.spec && query.module !== TRAFFIC ? `${text} -> exception` : text
  })
}

export async function recordConfig(
  file: string,
  queries: string[],
  line: RecordFlags,
  flags: RecordFlags,
): Promise<Ending> {
  const config = readConfig(file)
  const setup = setupOf(config, line, { threads: ALL_THREADS })
  const hadEntries = setup.entries.length > 0
  narrow(setup, (entry) => {
    if (queries.length > 0) return 'the line has queries of its own'
    if (entry.match) return 'record takes patterns and guards only in the query'
    if (entry.view === 'gc' && entry.query)
      return 'a recording charges garbage collection to requests and messages'
    if (entry.view === 'gc' && line.gc === false) return '--no-gc leaves it out'
    return entry.view === 'messages' && line.messages === false && '--no-messages leaves it out'
  })
  for (const { label, entry } of setup.entries) {
    const unused = Object.keys(entry).filter((key) => !USED.includes(key))
    if (unused.length > 0) setup.passedOver.push(`${unused.join(', ')} of ${label}: it is for a view`)
  }
  if (setup.steps.some((step) => step.do === 'addThreads' || step.do === 'removeThreads'))
    setup.passedOver.push(`addThreads and removeThreads in ${file}: ${ALL_THREADS}`)
  const { level, flags: rules } = planPartsOf(setup)
  const inherit = rules?.every((rule) => rule.inherit)
  if (!inherit && rules?.some((rule) => rule.inherit))
    setup.passedOver.push(`inherit in ${file}: a recording has it for all flags or none`)
  await tellPassedOver(setup)

  const entries = setup.entries.map(({ entry }) => entry)
  if (hadEntries && entries.length + queries.length === 0)
    throw new Failure(`${file} leaves nothing to record; give a query`)
  const wantsAllMessages = entries.some(({ view, query }) => view === 'messages' && query === undefined)
  const all = entries.flatMap((entry) =>
    textsOf(entry, line).filter((text) => !wantsAllMessages || parseFor(entry)(text).module !== TRAFFIC),
  )
  const texts = [...new Set(all)].filter((text) => !all.includes(`${text} -> exception`))
  // No query would mean every function.
  const chosen = texts.length === 0 && entries.length > 0 ? Object.keys(TRAFFIC_PARAMS) : texts
  const own = defined({
    level,
    flags: rules,
    inherit,
    by: entries.findLast(({ view }) => view === 'gc')?.by,
    contents: entries.some(({ contents }) => contents) || undefined,
    force: entries.some(({ force }) => force) || undefined,
  })
  return record([...queries, ...chosen], {
    ...flags,
    ...flagsOfOptions(setup.options),
    ...own,
    ...pick(line, ['by']),
  })
}
