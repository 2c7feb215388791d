import { type Command, InvalidArgumentError, Option } from 'commander'
import { parseDuration } from '../session/options.js'
import { FLIGHT_FORM, parseFlight, parseWrap, WRAP_FORM } from '../session/recording-options.js'
import { expecting, name } from './flags.js'
import { addTargetOptions } from './peers.js'
import { VIEWS } from './views.js'

const EXAMPLES = `
Examples:
  ringtrace record --out rec -- node app.js
  ringtrace record 'db.js:*' --args --out rec --wrap 10MBx5 --name api --via 'ssh web1'
  ringtrace record 'db.js:query when $duration > 500ms -> snapshot' --flight 50MB --out rec --name api
  ringtrace time --from rec`

/** Flags that mean here what they mean to `messages`. */
const SHARED = ['contents', 'depth', 'items', 'bytes', 'force']

function addPair(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const at = text.indexOf('=')
  if (at < 1) throw new InvalidArgumentError('Expected KEY=VALUE, such as release=1.4.2.')
  return { ...earlier, [text.slice(0, at)]: text.slice(at + 1) }
}

export function addRecord(program: Command, addArmingOptions: (command: Command) => void): Command {
  const command = program
    .command('record')
    .summary('write calls, garbage collection and messages to disk, for any view to read later')
    .description(
      'Record each call that the queries match (no query means *), with garbage collection, messages and marks. ' +
        'Each process writes its own files, which survive its crash.',
    )
    .usage('[query...] --out DIR [options] (-- COMMAND | -e CODE | --pid PID | --name NAME)')
    .argument('[query...]')
    .addHelpText('after', EXAMPLES)
    .optionsGroup('Files:')
    .requiredOption('--out <dir>', 'the folder to record to', name)
    .option('--overwrite', 'replace the recording that the folder holds')
    .addOption(new Option('--append', 'add to the recording that the folder holds').conflicts('overwrite'))
    .option(
      '--wrap <size>x<count>',
      'keep only the latest files of each process, such as 10MBx5',
      expecting(WRAP_FORM, parseWrap),
    )
    .addOption(
      new Option('--flight <size>', 'keep the last so many bytes, and save them at a snapshot or a crash')
        .argParser(expecting(FLIGHT_FORM, parseFlight))
        .conflicts(['wrap', 'stream']),
    )
    .option('--stream', 'have this command write the files; a crash then loses the last second')
    .option('--meta <key=value>', 'keep this in every file (repeatable)', addPair)
    .optionsGroup('What is recorded:')
    .option('--args', 'arguments and results too, as for a query with patterns, a guard or an action')
    .option('--no-gc', 'leave out garbage collection')
    .option('--by <expr>', "a message's identity for garbage collection, such as request.url")
    .option('--no-messages', 'leave out messages and marks')
  for (const option of VIEWS.find((view) => view.name === 'messages')?.options ?? []) {
    if (SHARED.includes(option.name())) command.addOption(option)
  }
  addTargetOptions(command, { launch: true })
  command
    .optionsGroup('Trace:')
    .option(
      '--duration <time>',
      'end the recording after this long, such as 10s; the program runs on',
      expecting('a time such as 500ms, 10s or 5m', parseDuration),
    )
  addArmingOptions(command)
  return command
    .optionsGroup('Output:')
    .option('--json', 'write the summary as JSON')
    .option('--no-progress', 'show no progress line on a terminal')
}
