/** The flags for configs. What reads and writes them is loaded only when one is given. */
import { type Command, Option } from 'commander'
import { ConfigError } from '../config/format.js'
import { Failure } from './failure.js'
import { name } from './flags.js'
import { VIEWS } from './views.js'

export interface ConfigFlags {
  config?: string
  saveConfig?: string
  saveMode?: 'append' | 'overwrite'
}

/** The subcommand that `ringtrace --config FILE` stands for. */
const WHOLE_SETUP = 'config'

export const usesConfig = ({ config, saveConfig, saveMode }: ConfigFlags): boolean =>
  (config ?? saveConfig ?? saveMode) !== undefined

export const configTrace = (): typeof import('./config-trace.js') => require('./config-trace.js')
export const configRecord = (): typeof import('./config-record.js') => require('./config-record.js')

/** A fault in a config is one of usage. */
export function rethrowAsUsage(error: Error): never {
  throw error instanceof ConfigError ? new Failure(error.message) : error
}

export function addConfigOptions(command: Command, { saves = false } = {}): Command {
  command
    .optionsGroup('Config:')
    .option('--config <file>', 'take options and queries from this file; flags on the line win', name)
    // The config may have it.
    .on('option:config', () =>
      command.options.find(({ long }) => long === '--by')?.makeOptionMandatory(false),
    )
  if (!saves) return command
  return command
    .option('--save-config <file>', 'save this line as a config; with no target, do only that', name)
    .addOption(
      new Option('--save-mode <mode>', 'what to do if that file exists').choices(['append', 'overwrite']),
    )
}

export function addWholeSetup(program: Command): Command {
  const usage =
    'ringtrace --config FILE [options] (-- COMMAND | -e CODE | --pid PID | --name NAME | --from PATH)'
  const command = program
    .command(WHOLE_SETUP, { hidden: true })
    .description('Run all the views of a config at once. A flag applies to each view that has it.')
    .configureHelp({ commandUsage: () => usage })
    .optionsGroup('Config:')
    .requiredOption('--config <file>', 'the set-up to run; flags on the line win', name)
    .optionsGroup('Report:')
  const byFlag = new Map(VIEWS.flatMap(({ options }) => options.map((option) => [option.long, option])))
  // An expression belongs to its query.
  byFlag.delete('--by')
  for (const option of byFlag.values()) command.addOption(option)
  return command
}

/** The arguments, with that subcommand first if they have `--config` and no other. */
export function withWholeSetup(args: string[]): string[] {
  const isWhole = args[0]?.startsWith('-') && args.some((arg) => /^--config(=|$)/.test(arg))
  return isWhole ? [WHOLE_SETUP, ...args] : args
}

/** The flags that were typed, without the defaults, which must not overrule a config. */
export function typedFlags<Flags>(parsed: Command, command?: string[]): Flags {
  const typed = Object.entries(parsed.opts()).filter(([key]) => parsed.getOptionValueSource(key) === 'cli')
  return { ...Object.fromEntries(typed), ...(command && { command }) } as Flags
}
