/** `--config` and `--save-config` on a view, and `ringtrace --config`. */
import { commandText, entryCount, isStream, pick } from '../config/commands.js'
import type { Config, ViewEntry } from '../config/format.js'
import { readConfig } from '../config/read.js'
import { writeConfig } from '../config/write.js'
import { TRAFFIC } from '../query/traffic.js'
import { MAX_TRACES } from '../session/check-plan.js'
import type { Plan } from '../session/plan.js'
import {
  entryOfFlags,
  flagsOfEntry,
  flagsOfOptions,
  onlyRecorded,
  parseFor,
  queriesIn,
  tracesOf,
  viewNamed,
} from './config-flags.js'
import { dropLiveParts, LIVE_OPTIONS, readInTurn } from './config-from.js'
import type { ConfigFlags } from './config-options.js'
import { planPartsOf, type Setup, type SetupEntry, setupOf } from './config-setup.js'
import { type Part, showParts } from './config-showing.js'
import { Failure } from './failure.js'
import { warn } from './output.js'
import { namesRunning } from './peers.js'
import { planWith } from './plan.js'
import type { Ending } from './target.js'
import { type Flags, trace } from './trace.js'
import type { ViewCommand } from './views.js'

type Line = Flags & ConfigFlags

/** They shape a report, of which a view has one. */
const REPORT_KEYS = [
  'top',
  'minCalls',
  'module',
  'sort',
  'minTime',
  'perThread',
  'perProcess',
  'quantiles',
  'topValues',
  'width',
  'json',
] as const
const TARGET_FLAGS = ['command', 'eval', 'pid', 'name', 'via', 'from']
const UNSAVED_FLAGS = ['require', 'inject', 'out']

export async function tellPassedOver({ passedOver }: Pick<Setup, 'passedOver'>): Promise<void> {
  for (const text of passedOver) await warn(`passed over ${text}`)
}

/** Keeps the entries for which `objection` has none. */
export function narrow(setup: Setup, objection: (entry: ViewEntry) => string | undefined | false): void {
  setup.entries = setup.entries.filter(({ label, entry }) => {
    const why = objection(entry)
    if (why) setup.passedOver.push(`${label}: ${why}`)
    return !why
  })
}

/** A report for each view, and a stream for each entry; but `--limit` and `--rate` count over a whole view. */
function partsOf(setup: Setup, line: Line): Part[] {
  const isRunning = namesRunning(line)
  const groups = new Map<string | SetupEntry, SetupEntry[]>()
  for (const each of setup.entries) {
    const key =
      isStream(each.entry) && line.limit === undefined && line.rate === undefined ? each : each.entry.view
    groups.set(key, [...(groups.get(key) ?? []), each])
  }
  let id = 0
  return [...groups.values()].map((group): Part => {
    const merged: ViewEntry = Object.assign({}, ...group.map(({ entry }) => entry))
    for (const { label, entry } of group) {
      for (const key of [...REPORT_KEYS, 'limit', 'rate'] as const) {
        if (key in entry && String(entry[key]) !== String(merged[key]))
          setup.passedOver.push(
            `${key} of ${label}: ${entry.view} has one report, and a later entry sets that too`,
          )
      }
    }
    const query = [...new Set(group.flatMap(({ entry }) => queriesIn(entry)))]
    return {
      title: commandText(query.length > 0 ? { view: merged.view, query } : { view: merged.view }),
      view: viewNamed(merged.view),
      queries: group.every(({ entry }) => entry.query !== undefined) ? query : [],
      traces: group.flatMap(({ entry }) => tracesOf(entry, isRunning)).map((each) => ({ ...each, id: ++id })),
      flags: { ...flagsOfEntry(merged, isRunning), via: line.via },
    }
  })
}

async function save(file: string, setup: Setup, line: Line): Promise<void> {
  const entries = [...setup.steps, ...setup.entries.map(({ entry }) => entry)].map((command) => ({ command }))
  const choices = '--save-mode append or --save-mode overwrite'
  const omitted = writeConfig(file, { options: setup.options, entries }, line.saveMode ?? 'create', choices)
  const unsaved = [
    ...(TARGET_FLAGS.some((key) => key in line) ? ['the target'] : []),
    ...UNSAVED_FLAGS.flatMap((key) => (key in line ? `--${key}` : [])),
    ...(line.progress === false ? ['--no-progress'] : []),
  ]
  const without = unsaved.length > 0 ? `, without ${unsaved.join(', ')}, which a config does not hold` : ''
  await warn(`saved ${entryCount(entries.length)} to ${file}${without}`)
  for (const text of omitted) await warn(`saved without ${text}`)
}

/** Nothing is armed: it lists what the config's queries name. */
async function listFunctions(
  view: ViewCommand,
  queries: string[],
  setup: Setup,
  flags: Flags,
): Promise<Ending> {
  const namesFunctions = (entry: ViewEntry): string[] =>
    entry.query === undefined && !['gc', 'messages'].includes(entry.view)
      ? ['*']
      : queriesIn(entry).filter((text) => parseFor(entry)(text).module !== TRAFFIC)
  narrow(setup, (entry) => namesFunctions(entry).length === 0 && 'it names no function')
  await tellPassedOver(setup)
  const texts = [...queries, ...setup.entries.flatMap(({ entry }) => namesFunctions(entry))]
  return trace(view, texts, { ...flags, ...pick(flagsOfOptions(setup.options), ['duration', 'include']) })
}

/** Without a view, all of the config's. `line` has only the flags that were typed, and `flags` their defaults too. */
export async function traceConfig(
  view: ViewCommand | undefined,
  queries: string[],
  line: Line,
  flags: Flags,
): Promise<Ending> {
  if (line.saveMode && line.saveConfig === undefined) throw new Failure('--save-mode needs --save-config')
  const config: Config =
    line.config === undefined ? { file: '', options: {}, entries: [] } : readConfig(line.config)
  const setup = setupOf(config, line, line.from && LIVE_OPTIONS)
  const hadEntries = setup.entries.length > 0
  if (queries.length > 0) narrow(setup, () => 'the line has queries of its own')
  narrow(setup, onlyRecorded)
  if (view && !view.arms) return listFunctions(view, queries, setup, flags)
  if (view?.arms) {
    narrow(setup, (entry) => entry.view !== view.arms && `it is not of ${view.name}`)
    if (queries.length > 0 || !hadEntries)
      setup.entries.push({ label: 'the line', entry: entryOfFlags(view.arms, queries, {}) })
  }
  if (line.from) dropLiveParts(setup, config.file, line)
  for (const each of setup.entries) each.entry = { ...each.entry, ...entryOfFlags(each.entry.view, [], line) }
  if (setup.entries.some(({ entry }) => entry.view === 'values' && entry.by === undefined))
    throw new Failure('values needs --by, to say what to look at')

  const parts = partsOf(setup, line)
  await tellPassedOver(setup)
  if (parts.length === 0)
    throw new Failure(
      `${config.file} leaves ${view ? `no entry of ${view.name}; give a query` : 'nothing to trace'}`,
    )
  const traces = parts.flatMap((part) => part.traces)
  if (traces.length > MAX_TRACES) throw new Failure(`a trace session holds at most ${MAX_TRACES} queries`)
  const force = setup.entries.some(({ entry }) => entry.force) || undefined
  const merged = { ...flags, ...flagsOfOptions(setup.options), force }
  const planFor = (withDefaults: Flags): Plan => ({
    ...planWith(traces, withDefaults),
    ...planPartsOf(setup),
  })
  if (line.saveConfig !== undefined) {
    // Flags that make no plan are not saved.
    planFor(merged)
    await save(line.saveConfig, setup, line)
    if (!TARGET_FLAGS.some((key) => key in line)) return { code: 0 }
  }
  if (line.from) return readInTurn(parts, line, merged, planFor)
  const whole: ViewCommand = { ...parts[0].view, show: (_traces, _flags, output) => showParts(parts, output) }
  return trace(whole, [], merged, planFor)
}
