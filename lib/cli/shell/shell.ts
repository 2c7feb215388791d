/** `ringtrace shell`: joins the targets, the commands and the screen. */
import { type Command, Option } from 'commander'
import { isStep } from '../../config/commands.js'
import type { Config, PlanStep } from '../../config/format.js'
import { CommandHistory } from '../../config/history.js'
import type { Peer } from '../../control/peer.js'
import { nameOf } from '../../inspect/targets.js'
import { counted } from '../../views/text/units.js'
import { flagsOfOptions, stepsOfFlags } from '../config-flags.js'
import type { ConfigFlags } from '../config-options.js'
import { isOverruled, mergeOptions, planPartsOf } from '../config-setup.js'
import { Failure } from '../failure.js'
import { addTargetOptions, openPeers, type TargetFlags } from '../peers.js'
import { type PlanFlags, planOf, withDefaults } from '../plan.js'
import type { Ending, PeerSource } from '../target.js'
import { VIEWS } from '../views.js'
import { type Context, runLine } from './commands.js'
import { complete } from './complete.js'
import { runEntries } from './entries.js'
import { CAPTURE_BOUNDS } from './query-line.js'
import { Screen } from './screen.js'
import { Tracing } from './tracing.js'

const EXAMPLES = `
Examples:
  ringtrace shell --pid 4242
  ringtrace shell --name server.js --via 'ssh web1'
  printf 'latency db.js:query\\nsleep 10s\\nshow\\n' | ringtrace shell --pid 4242`

/** `addArming` adds the flags that views have for guards and overload. */
export function addShell(program: Command, addArming: (command: Command) => void): Command {
  const command = program
    .command('shell')
    .summary('a prompt on running processes, to add, list and clear queries')
    .description(
      'Trace running processes from a prompt, or from piped lines. "help" there lists the commands.',
    )
    .usage('(--pid PID | --name NAME) [options]')
    .addHelpText('after', EXAMPLES)
    // So that whoever tries to launch is told what to do instead.
    .addOption(new Option('-e, --eval <code>').hideHelp())
  addTargetOptions(command, { launch: false })
  addArming(command.optionsGroup('For every query:'))
  const overload = command.options.find(({ long }) => long === '--overload')?.default('sample')
  if (overload) overload.description = 'when calls outrun the tracer'
  for (const option of new Set(VIEWS.flatMap(({ options }) => options))) {
    if (CAPTURE_BOUNDS.includes(option.long as string)) command.addOption(option)
  }
  return command
}

type ShellFlags = TargetFlags & PlanFlags & ConfigFlags

/** The options, and the entries to start with. `line` has only the flags that were typed, which win. */
function startOf(line: ShellFlags) {
  const config: Config =
    line.config === undefined
      ? { file: '', options: {}, entries: [] }
      : (require('../../config/read.js') as typeof import('../../config/read.js')).readConfig(line.config)
  const within = line.within === undefined ? {} : { within: line.within }
  const entries = config.entries
    .filter(({ command }) => !isStep(command) || !isOverruled(command as PlanStep, line))
    .map((entry) => (isStep(entry.command) ? entry : { ...entry, command: { ...entry.command, ...within } }))
  return { ...mergeOptions(config, line, { duration: 'a shell lasts until it is left' }), entries }
}

/** Gives whether every line worked. */
async function converse(
  state: Omit<Context, 'signal'> & { screen: Screen },
  first: Config['entries'],
): Promise<boolean> {
  const { tracing, screen } = state
  let running: AbortController | undefined
  let worked = true
  screen.ended.addEventListener('abort', () => running?.abort())
  const lines = screen.lines({
    complete(line) {
      // For the next Tab: to wait here would hold up the keys that follow.
      void tracing.targets.readCatalogues()
      return complete(line, { names: () => tracing.targets.names(), ids: [...tracing.queries.keys()] })
    },
    interrupt() {
      running?.abort()
      return tracing.endStreams('Ctrl-C stopped it') || running !== undefined
    },
  })
  const attempt = async (act: (context: Context) => Promise<void>): Promise<void> => {
    running = new AbortController()
    try {
      await act({ ...state, signal: running.signal })
    } catch (error) {
      worked = false
      screen.notice((error as Error).message)
    }
    running = undefined
  }
  await attempt((context) => runEntries(context, first))
  if (screen.ended.aborted) return worked
  for await (const line of lines) await attempt((context) => runLine(context, line))
  return worked
}

export async function shell(flags: ShellFlags, line: ShellFlags): Promise<Ending> {
  if (flags.command || flags.eval !== undefined) {
    throw new Failure(
      'the shell is for running processes, since a launched one would compete for standard input\n' +
        'start the program elsewhere with "ringtrace run -- COMMAND", and give --pid or --name here',
    )
  }
  const { options, entries, passedOver } = startOf(line)
  const steps = stepsOfFlags(line)
  const settings = withDefaults({ ...flags, ...flagsOfOptions(options) }, true)
  const plan = { ...planOf(VIEWS[0], [], settings), ...planPartsOf({ options, steps }), traces: [] }
  const history = new CommandHistory()
  for (const command of steps) history.add({ command })
  const screen = new Screen()
  for (const text of passedOver) screen.notice(`passed over ${text}`)
  const tracing = new Tracing(plan, screen, flags.within)
  let first: Array<Promise<void>> | undefined = []
  const onPeer = (peer: Peer): void => {
    const joined = tracing.targets.join(peer)
    if (first) first.push(joined)
    else
      screen.notice(`${nameOf(peer)} has joined${tracing.queries.size > 0 ? ', and gets the queries' : ''}`)
  }
  let source: PeerSource | undefined
  let caught: NodeJS.Signals | undefined
  const interrupt = (signal: NodeJS.Signals): void => {
    caught = signal
    screen.close()
  }
  try {
    source = await openPeers(flags, { onPeer })
    // The source catches these, so they would not end the process. At a prompt, Ctrl-C is a key and no signal.
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(signal, interrupt)
    const joining = Promise.all(first)
    first = undefined
    await joining
    tracing.watchWarnings(source.warnings)
    if (screen.interactive) {
      screen.print(
        `attached to ${counted(tracing.targets.peers.size, 'target')}; "help" lists the commands\n`,
      )
    }
    const worked = caught || (await converse({ tracing, screen, history, options }, entries))
    return caught ? { signal: caught } : { code: worked || screen.interactive ? 0 : 1 }
  } finally {
    tracing.close()
    source?.close()
    screen.close()
  }
}
