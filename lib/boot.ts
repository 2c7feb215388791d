/** Starts the tracer on this thread, once, whichever entry point asks first. */

import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { isMainThread, parentPort } from 'node:worker_threads'
import { FAILED_SUFFIX, INCLUDE_VARIABLE, LAUNCH_VARIABLE, type Launch } from './control/protocol.js'
import { needsMessages, queriesOf } from './session/plan.js'
import { causeOf, warn } from './warn.js'

/** Either the folder that module names are relative to, or why nothing can be traced. */
export type Tracer = { root: string } | { failure: string }

/** Set once the failure has been told, so that workers and child processes do not repeat it. */
const TOLD_VARIABLE = 'RINGTRACE_FAILED'

let tracer: Tracer | undefined

const readLaunch = (): Launch | null => JSON.parse(process.env[LAUNCH_VARIABLE] || 'null')

const includedByVariable = (): string[] =>
  (process.env[INCLUDE_VARIABLE] ?? '').split(',').flatMap((name) => name.trim() || [])

function tell(failure: string): void {
  if (process.env[TOLD_VARIABLE] !== failure) warn(failure)
  process.env[TOLD_VARIABLE] = failure
  try {
    const socket = readLaunch()?.session?.socket
    if (socket) writeFileSync(socket + FAILED_SUFFIX, '')
  } catch {
    // The command will then say that it heard from no process, which is true too.
  }
}

/** Everything is required in here, since loading is one of the things that can fail. */
function start(isPreload: boolean): Tracer {
  const loader: typeof import('./loader/index.js') = require('./loader/index.js')
  if (loader.isLoaderThread()) return { failure: "Node's module hooks thread is not traced" }
  const launch = readLaunch()
  const root = launch?.root ?? process.cwd()
  const { followPlans, startAgent }: typeof import('./session/agent.js') = require('./session/agent.js')
  const session = isMainThread ? launch?.session : undefined
  const report: typeof import('./control/report.js') | undefined = session && require('./control/report.js')
  startAgent((plan) => loader.includePackages(plan.traces.flatMap(queriesOf).map(({ module }) => module)))
  loader.installLoader({ preload: join(__dirname, 'register.js') })
  loader.includePackages([...(launch?.include ?? []), ...includedByVariable()])
  // Pairing takes counts from the start, which any later trace may want, unless the command has said what it wants.
  if (isPreload && (!launch?.session || needsMessages(launch.session.plan))) {
    ;(require('./sources/messages.js') as typeof import('./sources/messages.js')).countMessages(true)
  }
  if (session) report?.reportTo(session, root)
  followPlans()
  return { root }
}

/** Never throws: the program must go on, untraced. */
export function boot(isPreload = false): Tracer {
  try {
    tracer ??= start(isPreload)
  } catch (error) {
    tracer = { failure: `the program runs untraced: ${causeOf(error)}` }
    tell(tracer.failure)
  }
  return tracer
}

let isReachable = false

/** Boots, and lets `--pid` reach the process, unless it reports to a command that launched it. */
export function bootAndListen(): void {
  const started = boot(true)
  if (!('root' in started) || !isMainThread || isReachable || readLaunch()?.session) return
  isReachable = true
  try {
    ;(require('./control/serve.js') as typeof import('./control/serve.js')).serve(started.root)
  } catch (error) {
    warn(`--pid cannot reach this process: ${causeOf(error)}`)
  }
}

let injectedIn: string | undefined

/** Boots a thread that is running already, for `--inject`, and listens in `folder`. It throws why it could not. */
export function bootInjected(folder: string): void {
  // Node's module hooks thread is the one worker that has no port to its parent.
  if (!isMainThread && parentPort === null) return
  if (tracer === undefined) {
    const root = process.cwd()
    ;(require('./session/injected.js') as typeof import('./session/injected.js')).startInjectedAgent()
    tracer = { root }
  }
  if ('failure' in tracer) throw new Error(tracer.failure)
  try {
    if (!isMainThread || injectedIn === folder) return
    ;(require('./control/serve.js') as typeof import('./control/serve.js')).serve(tracer.root, folder)
    injectedIn = folder
  } finally {
    ;(require('./private-modules.js') as typeof import('./private-modules.js')).hideLoadedModules()
  }
}
