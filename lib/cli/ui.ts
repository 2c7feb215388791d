/** The flags of `ringtrace ui`. The server is loaded only when the command runs. */
import type { Command } from 'commander'
import type { ConfigFlags } from './config-options.js'
import { name, repeatable, wholeNumber } from './flags.js'
import { addTargetOptions, type TargetFlags } from './peers.js'
import type { PlanFlags } from './plan.js'
import { CAPTURE_BOUNDS } from './shell/query-line.js'
import type { Ending } from './target.js'
import { VIEWS } from './views.js'

export interface UiFlags extends TargetFlags, PlanFlags, ConfigFlags {
  port: number
  host: string
  allowHost?: string[]
  authToken?: string
}

const EXAMPLES = `
Examples:
  ringtrace ui -- node server.js
  ringtrace ui 'db.js:query' --name shop --port 0
  ringtrace ui --from ./recording`

/** `addArming` adds the flags that views have for guards and overload. */
export function addUi(program: Command, addArming: (command: Command) => void): Command {
  const command = program
    .command('ui')
    .summary('a live web page, with an HTTP API and /metrics')
    .description('Serve a web page on the target, and print its address. Each query becomes a card.')
    .usage('[query...] [options] (-- COMMAND | -e CODE | --pid PID | --name NAME | --from PATH)')
    .argument('[query...]')
    .addHelpText('after', EXAMPLES)
    .optionsGroup('Server:')
    .option('--port <port>', 'listen on this port; 0 picks a free one', wholeNumber(0, 65535), 7890)
    .option('--host <address>', 'listen on this address', name, '127.0.0.1')
    .option('--allow-host <name>', 'also answer to this host name (repeatable)', repeatable(name))
    .option(
      '--auth-token <token>',
      'the token that requests need (default: RINGTRACE_UI_TOKEN, or a random one)',
    )
    .option('--by <expression>', 'give the cards of these queries a heatmap of this value', name)
  addTargetOptions(command, { launch: true, from: true })
  addArming(command.optionsGroup('For every query:'))
  const overload = command.options.find(({ long }) => long === '--overload')
  if (overload) overload.description = 'when calls outrun the tracer; the default is sample'
  for (const option of new Set(VIEWS.flatMap(({ options }) => options))) {
    if (CAPTURE_BOUNDS.includes(option.long as string)) command.addOption(option)
  }
  return command
}

/** `line` has only the flags that were typed, which win over a config's. */
export const ui = (queries: string[], flags: UiFlags, line: UiFlags): Promise<Ending> =>
  (require('./ui-serve.js') as typeof import('./ui-serve.js')).serve(queries, flags, line)
