/** The shell's commands, as data. A line of text is all that it takes to run one again. */
import type { Option } from 'commander'
import { closest, distance } from 'fastest-levenshtein'
import { selectorOf } from '../../config/commands.js'
import type { ConfigOptions } from '../../config/format.js'
import type { CommandHistory } from '../../config/history.js'
import { nameOf as processName, rootOf } from '../../inspect/roster.js'
import { nameOf } from '../../inspect/targets.js'
import { printable } from '../../printable.js'
import { parseQuery } from '../../query/parse.js'
import { MAX_LEVEL } from '../../session/plan.js'
import { listFunctions } from '../../views/functions.js'
import { stackReport } from '../../views/stack.js'
import { functionsText } from '../../views/text/functions.js'
import { stackText } from '../../views/text/stack.js'
import { align } from '../../views/text/table.js'
import { counted } from '../../views/text/units.js'
import { Failure } from '../failure.js'
import { VIEWS } from '../views.js'
import { runStep } from './entries.js'
import { HISTORY_COMMANDS } from './history-commands.js'
import { addQuery, listQueries } from './query-commands.js'
import { entryOfLine, optionsOf } from './query-line.js'
import type { Screen } from './screen.js'
import type { Tracing } from './tracing.js'

export interface Context {
  tracing: Tracing
  screen: Pick<Screen, 'print' | 'notice' | 'style' | 'close'>
  history: CommandHistory
  /** Those that the shell was started with, as a config has them. */
  options: ConfigOptions
  /** Aborts when the user will wait no longer. */
  signal: AbortSignal
}

export interface ShellCommand {
  name: string
  takes?: 'QUERY' | 'ID' | 'COMMAND' | 'TIME' | 'N' | 'FILE' | 'ENTRIES'
  summary: string
  /** For its own help. */
  details?: string
  options?: Option[]
  run(context: Context, rest: string): Promise<void> | void
}

const QUERY_HELP = `A query is MODULE[:FUNCTION[(PATTERN, ...)]] [when GUARD] [-> ACTION, ...], with no quotes around it:
  latency db.js:query
  values cart.js:addItem --by item.sku
  calls cart.js:addItem(item, qty) when qty > 10 -> return, stack
Tab completes commands, modules and functions. Ctrl-C clears the line, or stops the streams.`

const columns = (rows: string[][]): string =>
  align(rows, () => true)
    .map((line) => `${line}\n`)
    .join('')

const usageOf = ({ name, takes }: ShellCommand): string =>
  takes ? `${name} ${['TIME', 'FILE', 'ENTRIES'].includes(takes) ? takes : `[${takes}]`}` : name

const onQueries = (step: 'show' | 'clear' | 'reset') => (context: Context, id: string) => {
  if (id === '') return runStep(context, { do: step })
  const query = /^\d+$/.test(id) ? context.tracing.queries.get(Number(id)) : undefined
  if (!query) throw new Failure(`there is no query "${id}"; "list" gives their numbers`)
  return runStep(context, { do: step, ...selectorOf(query.entry) }, [query])
}

function commandNamed(word: string): ShellCommand {
  const command = COMMANDS.find(({ name }) => name === word)
  if (command) return command
  const near = closest(
    word,
    COMMANDS.map(({ name }) => name),
  )
  const advice = distance(word, near) <= 2 ? `did you mean ${near}?` : '"help" lists the commands'
  throw new Failure(`there is no command "${word}"; ${advice}`)
}

function helpText(word: string): string {
  if (word === '') return `${columns(COMMANDS.map((each) => [usageOf(each), each.summary]))}\n${QUERY_HELP}\n`
  const command = commandNamed(word)
  const flags = columns(command.options?.map(({ flags, description }) => [`  ${flags}`, description]) ?? [])
  const queries = command.takes === 'QUERY' ? `\n${QUERY_HELP}\n` : ''
  return `${usageOf(command)}\n${command.details ?? command.summary}\n${flags}${queries}`
}

export const COMMANDS: ShellCommand[] = [
  ...VIEWS.filter(({ arms }) => arms).map(
    (view): ShellCommand => ({
      name: view.name,
      takes: 'QUERY',
      summary: view.summary,
      details: view.description,
      options: optionsOf(view),
      run: (context, rest) => addQuery(context, entryOfLine(view, rest), `${view.name} ${rest}`.trim()),
    }),
  ),
  { name: 'list', summary: 'the queries, with their numbers', run: listQueries },
  {
    name: 'show',
    takes: 'ID',
    summary: 'the report so far of one query, or of all',
    run: onQueries('show'),
  },
  {
    name: 'clear',
    takes: 'ID',
    summary: 'remove one query, or all, with their figures',
    run: onQueries('clear'),
  },
  {
    name: 'reset',
    takes: 'ID',
    summary: 'start the figures of one query, or of all, from zero',
    run: onQueries('reset'),
  },
  {
    name: 'pause',
    summary: 'make the probes dormant, and keep the queries and figures',
    run: (context) => runStep(context, { do: 'pause' }),
  },
  {
    name: 'resume',
    summary: 'go on after a pause, or after the stop policy has tripped',
    run: (context) => runStep(context, { do: 'resume' }),
  },
  {
    name: 'level',
    takes: 'N',
    summary: `trace only the events of report() up to this level, from 0 to ${MAX_LEVEL}`,
    run(context, text) {
      if (!/^\d*$/.test(text) || Number(text) > MAX_LEVEL)
        throw new Failure(`expected a level from 0 to ${MAX_LEVEL}; got "${text}"`)
      if (text !== '') return runStep(context, { do: 'level', level: Number(text) })
      return context.screen.print(`the level is ${context.tracing.targets.level}\n`)
    },
  },
  {
    name: 'functions',
    takes: 'QUERY',
    summary: 'the loaded functions that a query names; nothing is armed',
    async run({ tracing: { targets }, screen }, text) {
      const query = parseQuery(text || '*')
      await targets.readCatalogues()
      screen.print(functionsText(listFunctions(targets.catalogue, [query], targets.root), screen.style))
      if (targets.catalogueCut)
        screen.notice('the list is incomplete: more were loaded than can be remembered')
    },
  },
  {
    name: 'stack',
    summary: 'where each thread is now, also while its event loop is blocked',
    async run({ tracing, screen }) {
      const replies = await tracing.targets.roster.ask('stacks', 'stacks')
      const stacks = replies.map(({ peer, answer, fault }) => ({
        ...processName(peer),
        root: rootOf(peer),
        threads: answer?.threads ?? [],
        fault,
      }))
      screen.print(stackText(stackReport(stacks), screen.style))
    },
  },
  {
    name: 'targets',
    summary: 'the processes that are attached',
    run({ tracing, screen }) {
      const rows = [...tracing.targets.peers].map((peer) =>
        [nameOf(peer), peer.info?.node ?? '', peer.info?.command ?? ''].map(printable),
      )
      screen.print(`${columns(rows)}${counted(rows.length, 'target')}\n`)
    },
  },
  {
    name: 'sleep',
    takes: 'TIME',
    summary: 'wait, such as 10s, while the queries run',
    run: (context, time) => runStep(context, { do: 'sleep', time }),
  },
  ...HISTORY_COMMANDS,
  {
    name: 'help',
    takes: 'COMMAND',
    summary: 'the commands, or the flags of one',
    run: ({ screen }, word) => screen.print(helpText(word)),
  },
  {
    name: 'exit',
    summary: 'end the traces and leave; the targets run on',
    run: ({ screen }) => screen.close(),
  },
]

/** Blank lines and those that start with `#` do nothing. */
export async function runLine(context: Context, line: string): Promise<void> {
  const text = line.trim()
  if (text === '' || text.startsWith('#')) return
  const [word] = text.split(/\s/, 1)
  const rest = text.slice(word.length).trim()
  const command = commandNamed(word)
  if (rest !== '' && !command.takes) throw new Failure(`unexpected "${rest}"; ${word} takes nothing more`)
  await command.run(context, rest)
}
