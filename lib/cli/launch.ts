import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as delay, setImmediate as nextTurn } from 'node:timers/promises'
import type { StreamSink } from '../control/link.js'
import { listenPrivately } from '../control/listen.js'
import { FAILED_SUFFIX, LAUNCH_VARIABLE, type Launch } from '../control/protocol.js'
import { packageOf } from '../query/match.js'
import type { Plan } from '../session/plan.js'
import { startChild } from './child.js'
import { Processes } from './processes.js'
import type { Reading, Target } from './target.js'

export interface Program {
  command: string[]
  /** Absolute paths, loaded after the tracer and before the program. */
  preloads: string[]
  /** MODULE globs of packages to weave, besides those that queries name. */
  include: string[]
}

const REGISTER = join(__dirname, '..', 'register.js')
/** How long processes that outlive the command have to end by themselves. */
const LINGER_MS = 250

/** NODE_OPTIONS splits at spaces, and knows only double quotes, with backslash escapes inside them. */
const requireOption = (path: string): string => `--require "${path.replace(/["\\]/g, '\\$&')}"`

function environment({ preloads, include }: Program, session: Launch['session']): NodeJS.ProcessEnv {
  const packaged = preloads.flatMap((path) => packageOf(path) ?? [])
  const launch: Launch = { root: process.cwd(), include: [...include, ...packaged], session }
  // The tracer comes first, so that the user's own preloads are woven too.
  const options = [requireOption(REGISTER), process.env.NODE_OPTIONS, ...preloads.map(requireOption)]
  return {
    ...process.env,
    NODE_OPTIONS: options.filter(Boolean).join(' '),
    [LAUNCH_VARIABLE]: JSON.stringify(launch),
  }
}

/** A short process can come and go before its connection is accepted, and a turn of the loop accepts one. */
async function acceptBacklog(processes: Processes): Promise<void> {
  let seen: number
  do {
    seen = processes.seen
    await nextTurn()
    await nextTurn()
  } while (processes.seen > seen)
}

/** Runs a command with the plan armed in every Node process that it starts. */
export async function launch(program: Program, plan: Plan, sink?: StreamSink): Promise<Target> {
  const processes = new Processes(sink)
  let onStart = (): void => {}
  const started = new Promise<void>((resolve) => {
    onStart = resolve
  })
  const listener = await listenPrivately((socket) => {
    processes.add(socket)
    onStart()
  })
  const env = environment(program, { plan, socket: listener.address })
  const child = await startChild(program.command, env).catch((error) => {
    listener.close()
    throw error
  })

  const ended = child.ended.then(async (ending) => {
    await acceptBacklog(processes)
    await Promise.race([processes.gone(), delay(LINGER_MS, undefined, { ref: false })])
    return ending
  })
  const finish = async (): Promise<Reading> => {
    const reading = await processes.finish()
    if (processes.seen === 0 && !existsSync(listener.address + FAILED_SUFFIX)) {
      reading.warnings.push(
        `nothing was traced: "${program.command[0]}" started no Node.js process that loaded the tracer\n` +
          'the command must run Node.js on this machine, and pass on NODE_OPTIONS and RINGTRACE_LAUNCH',
      )
    }
    return reading
  }
  return { started, ended, peek: () => processes.snapshots(), finish, close: listener.close }
}
