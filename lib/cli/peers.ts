/** The one way for a command to get processes, launched or running. */
import type { Command } from 'commander'
import { Failure } from './failure.js'
import { name, repeatable, wholeNumber } from './flags.js'
import { injectOption } from './inject.js'
import { launch } from './launch.js'
import { type ProgramFlags, programOf } from './program.js'
import { findRunning, type RunningFlags } from './running.js'
import type { LaunchOptions, PeerSink, PeerSource } from './target.js'

export type { PeerSource }
export interface TargetFlags extends ProgramFlags, RunningFlags {
  from?: string[]
}

export interface PeerOptions extends PeerSink {
  /** Take every listening process when the flags name none. */
  all?: boolean
  /** Without it, only running processes can be targets. */
  launch?: LaunchOptions
}

const LARGEST_PID = 2 ** 31 - 1

export function addTargetOptions(
  command: Command,
  { launch, from }: { launch: boolean; from?: boolean },
): void {
  command
    .optionsGroup(launch ? 'Target (or end the line with -- COMMAND):' : 'Target:')
    .option('--pid <pid>', 'a running process (repeatable)', repeatable(wholeNumber(1, LARGEST_PID)))
    .option(
      '--name <glob>',
      'running processes of this name, and those that start later (repeatable)',
      repeatable(name),
    )
    .option(
      '--via <command>',
      "look on the host that this command reaches, such as 'ssh host' (repeatable)",
      repeatable(name),
    )
    .addOption(injectOption())
  if (from)
    command.option('--from <path>', 'a recording: a file, or a folder of them (repeatable)', repeatable(name))
  if (!launch) return
  command
    .option('-e, --eval <code>', 'launch this code')
    .option(
      '-r, --require <file>',
      'load this file before the program, and trace it (repeatable)',
      repeatable(name),
    )
    .option('--include <module>', 'let queries match in this package too (repeatable)', repeatable(name))
}

export const namesRunning = ({ pid, name, via }: TargetFlags): boolean => Boolean(pid || name || via)

/** Running processes that are there now go to `onPeer` before this resolves, and later ones as they start. */
export async function openPeers(flags: TargetFlags, options: PeerOptions): Promise<PeerSource> {
  const namesProgram = flags.command !== undefined || flags.eval !== undefined
  if (flags.inject && !flags.pid) throw new Failure('--inject needs --pid')
  if (namesProgram && namesRunning(flags)) {
    throw new Failure('give one kind of target: a program to launch, or running processes')
  }
  if (options.launch && (namesProgram || !(namesRunning(flags) || options.all))) {
    return launch(programOf(flags), options.launch, options)
  }
  if (namesProgram) throw new Failure('this command launches nothing; give --pid PID or --name NAME')
  if (flags.require || flags.include) {
    throw new Failure(
      `--${flags.require ? 'require' : 'include'} applies only to a program that is launched\n` +
        'a running process has the probes that it started with: see "ringtrace run --include"',
    )
  }
  if (!(flags.pid || flags.name || options.all)) {
    throw new Failure('no process is named\ngive --pid PID or --name NAME; "ringtrace ps" lists them')
  }
  return findRunning(flags, options.onPeer)
}
