/** Starts the tracer on this thread, once, whichever entry point asks first. */
import Module from 'node:module'
import { join } from 'node:path'
import { isMainThread } from 'node:worker_threads'
import { LAUNCH_VARIABLE, type Launch } from './control/protocol.js'
import { includePackages, installLoader } from './loader/index.js'
import { causeOf, warn } from './warn.js'

const HOME = Symbol.for('ringtrace.home')

/**
 * The folder of the copy of the package that runs this thread's tracer. There can be two, as when a
 * global command launches a program that imports its own; the first one serves both.
 */
export function home(): string {
  if (!(HOME in Module)) Object.defineProperty(Module, HOME, { value: __dirname })
  return Reflect.get(Module, HOME)
}

/** Either the folder that module names are relative to, or why nothing can be traced. */
export type Tracer = { root: string } | { failure: string }

let tracer: Tracer | undefined

function start(): Tracer {
  const launch: Launch | undefined = JSON.parse(process.env[LAUNCH_VARIABLE] || 'null') ?? undefined
  const root = launch?.root ?? process.cwd()
  const { followPlans, startAgent }: typeof import('./session/agent.js') = require('./session/agent.js')
  const { reportTo }: typeof import('./control/report.js') = require('./control/report.js')
  startAgent((plan) => includePackages(plan.traces.map(({ query }) => query.module)))
  installLoader({ preload: join(__dirname, 'register.js') })
  includePackages(launch?.include ?? [])
  if (isMainThread && launch?.session) reportTo(launch.session.socket, { ...launch.session.plan, root })
  followPlans()
  return { root }
}

/** Never throws: the program must go on, untraced. */
export function boot(): Tracer {
  try {
    tracer ??= start()
  } catch (error) {
    tracer = { failure: `the program runs untraced: ${causeOf(error)}` }
    // A worker's failure is most likely the main thread's, which has been told.
    if (isMainThread || !process.env[LAUNCH_VARIABLE]) warn(tracer.failure)
  }
  return tracer
}
