import { type Command, InvalidArgumentError, Option } from 'commander'
import { LONGEST_TIMER_MS, parseDuration } from '../session/options.js'
import { expecting, name, repeatable, wholeNumber } from './flags.js'
import type { Ending } from './target.js'
import { VIEWS } from './views.js'

const MOST_ROUNDS = 1000

const HELP = `
Without -- COMMAND, -e or --call, the first argument is the call and the rest are queries.
With no query and no --view, only untraced and dormant runs are made.

Exit status: 0 for success; 1 if a run failed or --max-overhead was exceeded; 2 for a usage error
or a query that matches nothing; 3 if noise hides which side of --max-overhead the program is on.

Examples:
  ringtrace bench -- node app.js
  ringtrace bench 'app.js:main(10)' 'cart.js:*' --runs 30
  ringtrace bench cart.js:addItem --view count --max-overhead 5% -- node app.js`

function percentage(text: string): number {
  if (/^(\d+\.?\d*|\.\d+)%$/.test(text)) return Number(`${text.slice(0, -1)}e-2`)
  throw new InvalidArgumentError('Expected a percentage, such as 5%.')
}

function timeout(text: string): number {
  const ms = parseDuration(text)
  if (ms < 1 || ms > LONGEST_TIMER_MS) throw new RangeError()
  return ms
}

/** `command` is what followed `--`. */
export function addBench(
  program: Command,
  addArmingOptions: (command: Command) => void,
  command: string[] | undefined,
  end: (ending: Ending) => void,
): void {
  const views = VIEWS.flatMap((view) => (view.arms ? view.name : []))
  const bench = program
    .command('bench')
    .summary('what tracing costs your own program')
    .description(
      'Run a command or a call in fresh processes, untraced, dormant and traced, and compare them.',
    )
    .usage(
      "[query...] [options] (-- COMMAND | -e CODE | --call CALL)\n       ringtrace bench 'CALL' [query...] [options]",
    )
    .argument('[query...]')
    .addHelpText('after', HELP)
    .optionsGroup('Program (or end the line with -- COMMAND):')
    .option('--call <call>', "call an export with literal arguments, as in 'app.js:main(10)'")
    .option('-e, --eval <code>', 'run this code')
    .option('--dir <folder>', 'find modules, and run, in this folder', name)
    .option('--include <module>', 'put probes in this package too (repeatable)', repeatable(name))
    .optionsGroup('Runs:')
    .option('--runs <n>', 'timed runs of each mode', wholeNumber(1, MOST_ROUNDS), 12)
    .option(
      '--warmup <n>',
      'earlier runs of each mode, which are in no figure',
      wholeNumber(0, MOST_ROUNDS),
      1,
    )
    .option(
      '--timeout <time>',
      'kill a run after this long (default: 10s for a call, else none)',
      expecting('a time from 1ms to 596h, such as 30s', timeout),
    )
    .addOption(new Option('--baseline-only', 'make only the untraced runs').conflicts('maxOverhead'))
    .option('--max-overhead <share>', 'fail unless the overhead is within this, such as 5%', percentage)
    .optionsGroup('Trace:')
    .addOption(
      new Option('--view <view>', 'what the queries are armed for (default: latency)').choices(views),
    )
    .option('--by <expr>', 'as in latency, values and gc')
  addArmingOptions(bench)
  bench
    .optionsGroup('Output:')
    .option('--json', 'write the report as JSON, with every run')
    .option('--out <file>', 'write the report to this file', name)
    .option('--log-dir <folder>', "write a summary, and each thread's messages in one more run, here", name)
    .option('--overwrite', 'replace an earlier log in --log-dir')
    .action(async (words: string[], flags) => {
      // Loaded on use, so that no other command waits for it.
      const { bench: run }: typeof import('./bench.js') = require('./bench.js')
      end(await run(words, { ...flags, command }))
    })
}
