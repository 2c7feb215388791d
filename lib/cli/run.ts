import type { Command } from 'commander'
import { NAME_VARIABLE } from '../control/protocol.js'
import { parseQuery } from '../query/parse.js'
import { startChild } from './child.js'
import { Failure } from './failure.js'
import { name, repeatable } from './flags.js'
import { environment } from './launch.js'
import type { Ending } from './target.js'

interface RunFlags {
  name?: string
  include?: string[]
}

async function run(command: string[], { name, include = [] }: RunFlags): Promise<Ending> {
  const env = environment({ command, preloads: [], include: include.map((text) => parseQuery(text).module) })
  if (name !== undefined) env[NAME_VARIABLE] = name
  return (await startChild(command, env)).ended
}

/** `command` is what followed `--`. */
export function addRun(program: Command, command: string[] | undefined, end: (ending: Ending) => void): void {
  program
    .command('run')
    .summary('start a service that can be traced later, with --pid or --name')
    .description('Run a command with dormant probes and a control socket in each of its Node processes.')
    .usage('[options] -- COMMAND')
    .option('--name <name>', "what --name finds its processes by (default: each script's file name)", name)
    .option(
      '--include <query>',
      'put probes in the package that this names too (repeatable)',
      repeatable(name),
    )
    .allowExcessArguments()
    .addHelpText(
      'after',
      '\nExamples:\n  ringtrace run -- node server.js\n  ringtrace run --name api --include pg -- npm start',
    )
    .action(async (flags: RunFlags, { args }: Command) => {
      if (!command?.[0] || args.length > 0) {
        throw new Failure('the command to run goes after --, as in ringtrace run -- node app.js')
      }
      end(await run(command, flags))
    })
}
