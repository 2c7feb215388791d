import { createRequire } from 'node:module'
import { resolve } from 'node:path'
import { weaveFile } from '../loader/weave-file.js'
import { Failure } from './failure.js'

export interface Program {
  command: string[]
  /** Absolute paths, loaded after the tracer and before the program. */
  preloads: string[]
  /** MODULE globs of packages to weave, besides those that queries name. */
  include: string[]
}

export interface ProgramFlags {
  /** What followed `--`. */
  command?: string[]
  eval?: string
  require?: string[]
  include?: string[]
}

/** To an absolute path, since the command's processes may each have their own working folder. */
function resolvePreload(file: string): string {
  const { resolve: find } = createRequire(resolve('[command line]'))
  for (const request of [resolve(file), file]) {
    try {
      return find(request)
    } catch {
      // Not a file, so perhaps a package.
    }
  }
  throw new Failure(`cannot find "${file}", which --require names, as a file or a package`)
}

/** The loader weaves a script that `node -e` runs, but Node has no hook for a module given that way. */
function evalArguments(code: string): string[] {
  const woven = /\b(import|export|await)\b/.test(code) ? weaveFile(code, '[eval]', undefined) : undefined
  if (woven?.format === 'module' && canTrace()) return ['--input-type=module', '-e', woven.code]
  // Node would take code that starts with a dash for an option, and refuses empty code.
  return ['-e', /^(-|$)/.test(code) ? ` ${code}` : code]
}

/** Woven code cannot run without the tracer. */
function canTrace(): boolean {
  try {
    return require('../probe/native.js').native !== undefined
  } catch {
    return false
  }
}

function commandOf({ command, eval: code }: ProgramFlags): string[] {
  if (code !== undefined && command) throw new Failure('give one target: either -e CODE or -- COMMAND')
  if (code !== undefined) return [process.execPath, ...evalArguments(code)]
  if (command?.[0]) return command
  throw new Failure(
    'nothing to trace\nend the line with a command, as in -- node app.js, or give -e CODE, --pid PID or --name NAME',
  )
}

export function programOf(flags: ProgramFlags): Program {
  return {
    command: commandOf(flags),
    preloads: (flags.require ?? []).map(resolvePreload),
    include: flags.include ?? [],
  }
}
