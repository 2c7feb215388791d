import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Command, Option } from 'commander'
import { relay } from '../control/relay.js'
import { printable } from '../printable.js'
import { FLAGS } from '../query/spec.js'
import { parseFlagRule } from '../session/flag-rules.js'
import { OVERLOADS, parseBudget, parseDuration } from '../session/options.js'
import { MAX_LEVEL } from '../session/plan.js'
import { addBench } from './bench-command.js'
import {
  addConfigOptions,
  addWholeSetup,
  configRecord,
  configTrace,
  rethrowAsUsage,
  typedFlags,
  usesConfig,
  withWholeSetup,
} from './config-options.js'
import { addCounters, counters } from './counters.js'
import { addExport } from './export.js'
import { expecting, name, repeatable, wholeNumber } from './flags.js'
import { localHost } from './local-host.js'
import { addTargetOptions } from './peers.js'
import { addProcessCommands } from './process-commands.js'
import { record } from './record.js'
import { addRecord } from './record-command.js'
import { addRun } from './run.js'
import { addShell, shell } from './shell/shell.js'
import { addSnapshot, snapshot } from './snapshot.js'
import type { Ending } from './target.js'
import { trace } from './trace.js'
import { addUi, ui } from './ui.js'
import { VIEWS, type ViewCommand } from './views.js'

const QUERY_HELP = `
Queries:
  MODULE[:FUNCTION[/ARITY]], with * and ? as wildcards. No query means *.
  src/cart.js:addItem   cart.js:Cart.*   acorn:*   *:parse*/2
  MODULE:FUNCTION[(PATTERN, ...)] [when GUARD] [-> ACTION, ...] picks calls.
  cart.js:addItem(item, qty) when qty > 10 -> return, stack
  Your own files are traced, and the packages that a query or --include names.`

const examplesHelp = (examples: string[]): string => `\nExamples:\n  ${examples.join('\n  ')}`

/** With a value of its own, so that its place among the `--redact` flags makes no difference. */
function noRedact(): Option {
  const option = new Option('--no-redact', 'hide no values, except under names that --redact gives')
  option.attributeName = () => 'defaultRedaction'
  return option
}

function addArmingOptions(command: Command): void {
  command
    .option('--within <query>', 'only calls made during a call that this query matches', name)
    .option(
      '--level <n>',
      'only events of report() up to this level (default: 100)',
      wholeNumber(0, MAX_LEVEL),
    )
    .option(
      '--token <glob>',
      'only what happens under a token that matches: one chain of calls and messages',
      name,
    )
    .option(
      '--flags <threads:flags>',
      'what these threads trace, such as 0:send,receive; others trace nothing (repeatable)',
      repeatable(
        expecting(
          `THREADS:FLAGS, such as 0,1:send or all:none; the flags are ${FLAGS.join(', ')}`,
          parseFlagRule,
        ),
      ),
    )
    .option('--inherit', 'a thread that --flags does not list takes the flags of its nearest listed ancestor')
    .option('--getters', 'let guards and captures run getters and proxy traps')
    .option(
      '--redact <name>',
      'also hide values under names that contain this (repeatable)',
      repeatable(name),
    )
    .addOption(noRedact())
    .addOption(
      new Option(
        '--overload <policy>',
        'when calls outrun the tracer; the default is wait, which loses nothing, or sample on running processes',
      ).choices(OVERLOADS),
    )
    .option(
      '--budget <share>',
      "sample, spending this share of a thread's time on timing (default: 2%)",
      expecting('a share above 0% and up to 100%, such as 2%', parseBudget),
    )
}

function addTraceOptions(command: Command, view: ViewCommand): void {
  command
    .optionsGroup('Trace:')
    .option(
      '--duration <time>',
      'end the trace after this long, such as 10s; the program runs on',
      expecting('a time such as 500ms, 10s or 5m', parseDuration),
    )
  if (view.arms) addArmingOptions(command)
  command
    .optionsGroup('Output:')
    .option(
      '--json',
      view.arms === 'calls' || view.arms === 'messages'
        ? 'write events as JSON Lines'
        : 'write the report as JSON',
    )
    .option('--out <file>', 'write the report to this file', name)
  if (view.arms) command.option('--no-progress', 'show no progress line on a terminal')
}

function addView(program: Command, view: ViewCommand): Command {
  const command = program
    .command(view.name)
    .summary(view.summary)
    .description(view.description)
    .usage('[query...] [options] (-- COMMAND | -e CODE | --pid PID | --name NAME | --from PATH)')
    .argument('[query...]')
    .addHelpText('after', `${QUERY_HELP}\n${examplesHelp(view.examples)}`)
    .optionsGroup('Report:')
  for (const option of view.options) command.addOption(option)
  addTargetOptions(command, { launch: true, from: true })
  addTraceOptions(command, view)
  return addConfigOptions(command, { saves: view.arms !== undefined })
}

const RUNNING_EXAMPLES = [
  'ringtrace run --name shop -- node server.js',
  "ringtrace latency 'db.js:query' --name shop --duration 10s",
  'ringtrace stack --pid 4242',
  'ringtrace --config checkout.jsonc --name shop',
]

/** Does what the arguments say. Commander throws, once it has shown help, the version or a usage error. */
export async function runCommand(args: string[]): Promise<Ending> {
  // Commander would take what follows `--` for more queries.
  const split = args.indexOf('--')
  const [own, command] = split < 0 ? [args] : [args.slice(0, split), args.slice(split + 1)]
  const { version, description } = JSON.parse(readFileSync(join(__dirname, '../../package.json'), 'utf8'))
  const program = new Command('ringtrace')
    .description(description)
    .usage('VIEW [query...] [options] (-- COMMAND | -e CODE | --pid PID | --name NAME | --from PATH)')
    .version(version)
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({
      // The reader may have left, as with `| head`.
      writeOut: (text) => process.stdout.on('error', () => {}).write(text),
      writeErr: (text) => process.stderr.on('error', () => {}).write(text),
      outputError: (text, write) =>
        write(
          text
            .replace(/^error:/, 'ringtrace:')
            .split('\n')
            .map(printable)
            .join('\n'),
        ),
    })
    .addHelpText(
      'after',
      `${QUERY_HELP}\n${examplesHelp([...VIEWS.map(({ examples }) => examples[0]), ...RUNNING_EXAMPLES])}`,
    )

  let ending: Ending = { code: 0 }
  for (const view of VIEWS) {
    addView(program, view).action(async (queries, flags, parsed) => {
      ending = usesConfig(flags)
        ? await configTrace().traceConfig(view, queries, typedFlags(parsed, command), { ...flags, command })
        : await trace(view, queries, { ...flags, command })
    })
  }
  const whole = addWholeSetup(program)
  addTargetOptions(whole, { launch: true, from: true })
  addTraceOptions(whole, VIEWS[0])
  whole.action(async (flags, parsed) => {
    ending = await configTrace().traceConfig(undefined, [], typedFlags(parsed, command), {
      ...flags,
      command,
    })
  })
  addConfigOptions(addRecord(program, addArmingOptions)).action(async (queries, flags, parsed) => {
    ending = usesConfig(flags)
      ? await configRecord().recordConfig(flags.config, queries, typedFlags(parsed, command), {
          ...flags,
          command,
        })
      : await record(queries, { ...flags, command })
  })
  addSnapshot(program).action(async (flags) => {
    ending = await snapshot({ ...flags, command })
  })
  addCounters(program).action(async (key, flags) => {
    ending = await counters(key, { ...flags, command })
  })
  addConfigOptions(addShell(program, addArmingOptions)).action(async (flags, parsed) => {
    ending = await shell({ ...flags, command }, typedFlags(parsed, command))
  })
  addConfigOptions(addUi(program, addArmingOptions)).action(async (queries, flags, parsed) => {
    ending = await ui(queries, { ...flags, command }, typedFlags(parsed, command))
  })
  const end = (how: Ending): void => {
    ending = how
  }
  addProcessCommands(program, command, end)
  addRun(program, command, end)
  addBench(program, addArmingOptions, command, end)
  addExport(program, command)
  program.command('relay', { hidden: true }).action(() => {
    // Under a local `--via`, Ctrl-C comes here too, and Node has undone the shell's ignoring it.
    process.on('SIGINT', () => {})
    return relay(localHost, process.stdin, process.stdout)
  })
  await program.parseAsync(withWholeSetup(own), { from: 'user' }).catch(rethrowAsUsage)
  return ending
}
