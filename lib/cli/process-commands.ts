/** The commands that look at whole processes and threads, and take no query. */
import { type Command, InvalidArgumentError, Option } from 'commander'
import { STACK_FORMATS } from '../recording/export/formats.js'
import { parseDuration } from '../session/options.js'
import { TOP_SORTS } from '../views/top.js'
import { expecting, name, wholeNumber } from './flags.js'
import { addTargetOptions } from './peers.js'
import { type ProfileFlags, showProfile } from './show-profile.js'
import { showPs } from './show-ps.js'
import { showStack } from './show-stack.js'
import { showTop, type TopFlags } from './show-top.js'
import type { Ending } from './target.js'

interface ProcessCommand {
  name: string
  summary: string
  description: string
  usage: string
  launches: boolean
  options: Option[]
  examples: string[]
  show(flags: TopFlags & ProfileFlags): Promise<Ending>
}

const TARGETS = '--pid PID | --name NAME | -- COMMAND | -e CODE | --from PATH'

const duration = (description: string): Option =>
  new Option('--duration <time>', description).argParser(
    expecting('a time such as 500ms, 10s or 5m', parseDuration),
  )

const interval = (description: string, least: string, most: string): Option =>
  new Option('--interval <time>', description).argParser(
    expecting(`a time from ${least} to ${most}`, (text) => {
      const ms = parseDuration(text)
      if (ms < parseDuration(least) || ms > parseDuration(most)) throw new RangeError(text)
      return ms
    }),
  )

function share(text: string): number {
  const [, digits, percent] = /^(\d+\.?\d*|\.\d+)(%?)$/.exec(text.trim()) ?? []
  const value = Number(percent ? `${digits}e-2` : digits)
  // A bare 1 is more likely meant as 1% than as all.
  if (percent ? value <= 1 : value < 1) return value
  throw new InvalidArgumentError('Expected a share such as 0.5% or 0.005.')
}

const COMMANDS: ProcessCommand[] = [
  {
    name: 'ps',
    summary: 'the processes that can be traced, and who is tracing them',
    description: 'List the processes that can be traced, their threads, and what is being traced by whom.',
    usage: '[options]',
    launches: false,
    options: [],
    examples: ['ringtrace ps', "ringtrace ps --name 'api-*' --via 'ssh host'"],
    show: showPs,
  },
  {
    name: 'top',
    summary: 'CPU, heap and event-loop load of each process and thread',
    description:
      'Show the load of each process and thread; with no target, of all that can be traced. LOOP is the ' +
      "event loop's utilisation, and DELAY how long it took to answer. On a terminal the table refreshes: " +
      'c, h and m sort by CPU, heap and queued messages, and q quits. A launched program gets one table.',
    usage: `[options] [${TARGETS}]`,
    launches: true,
    options: [
      new Option('--sort <order>', 'the order of processes and threads').choices(TOP_SORTS).default('cpu'),
      interval('the time that each table covers (default: 1s)', '50ms', '1h'),
      new Option('--once', 'write one table, as when the output is not a terminal'),
      duration('quit after this long; a single table covers all of it'),
      new Option('--stack <n>', 'add the stacks of the top n threads').argParser(wholeNumber(1)),
      new Option('--profile <n>', 'add a profile, one interval long, of the top n threads').argParser(
        wholeNumber(1),
      ),
    ],
    examples: [
      'ringtrace top',
      'ringtrace top --name api --sort heap --once',
      'ringtrace top --stack 1 --profile 3',
    ],
    show: showTop,
  },
  {
    name: 'stack',
    summary: 'where each thread is now, also while its event loop is blocked',
    description:
      "Show each thread's JavaScript stack, also while its event loop is blocked. " +
      'A thread that is idle, or in native code, is said to be so.',
    usage: `[options] (${TARGETS})`,
    launches: true,
    options: [duration('wait this long first, or until Ctrl-C (default: 1s if launched, else 0s)')],
    examples: ['ringtrace stack --pid 4242', 'ringtrace stack --duration 10s -- node hangs.js'],
    show: showStack,
  },
  {
    name: 'profile',
    summary: "where the time goes, by V8's sampling profiler",
    description:
      'Sample the stacks of every thread, and show a tree of callers and callees. It needs no probes, so ' +
      "it sees packages and Node's own code too. Shares are of the time that threads were not idle.",
    usage: `[options] (${TARGETS})`,
    launches: true,
    options: [
      new Option('--flat', 'list functions by the time spent in each itself').conflicts('stacks'),
      new Option('--stacks', 'list the hottest stacks'),
      new Option('--per-thread', 'show each thread apart'),
      new Option('--min-share <share>', 'leave out smaller entries (default: 1% in the tree)').argParser(
        share,
      ),
      new Option(
        '--top <n>',
        'at most n functions (default: 20), stacks (10), or callees in the tree',
      ).argParser(wholeNumber(1)),
      new Option('--format <format>', 'write every stack in the format of another tool')
        .choices(STACK_FORMATS)
        .conflicts(['json', 'flat', 'stacks', 'minShare', 'top']),
      interval('the time between samples (default: 1ms)', '100us', '1s'),
      duration('sample for this long, or until Ctrl-C (default: 5s; if launched, to its end)'),
    ],
    examples: [
      'ringtrace profile --pid 4242',
      'ringtrace profile --flat -- node app.js',
      'ringtrace profile --name api --stacks --duration 30s',
    ],
    show: showProfile,
  },
]

/** `launch` is what followed `--`. */
export function addProcessCommands(
  program: Command,
  launch: string[] | undefined,
  end: (ending: Ending) => void,
): void {
  for (const { name: title, summary, description, usage, launches, options, examples, show } of COMMANDS) {
    const command = program.command(title).summary(summary).description(description).usage(usage)
    command.addHelpText('after', `\nExamples:\n  ${examples.join('\n  ')}`).optionsGroup('Report:')
    for (const option of options) command.addOption(option)
    addTargetOptions(command, { launch: launches, from: launches })
    command
      .optionsGroup('Output:')
      .option('--json', 'write the report as JSON')
      .option('--out <file>', 'write the report to this file', name)
      .action(async (flags) => end(await show({ ...flags, command: launch })))
  }
}
