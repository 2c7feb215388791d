/** Starts the tracer on this thread, once, whichever entry point asks first. */
import { join } from 'node:path'
import { isMainThread } from 'node:worker_threads'
import { LAUNCH_VARIABLE, type Launch } from './control/protocol.js'
import { causeOf, warn } from './warn.js'

/** Either the folder that module names are relative to, or why nothing can be traced. */
export type Tracer = { root: string } | { failure: string }

/** Set once the failure has been told, so that workers and child processes do not repeat it. */
const TOLD_VARIABLE = 'RINGTRACE_FAILED'

let tracer: Tracer | undefined

/** Everything is required in here, since loading is one of the things that can fail. */
function start(): Tracer {
  const loader: typeof import('./loader/index.js') = require('./loader/index.js')
  if (loader.isLoaderThread()) return { failure: "Node's module hooks thread is not traced" }
  const launch: Launch | null = JSON.parse(process.env[LAUNCH_VARIABLE] || 'null')
  const root = launch?.root ?? process.cwd()
  const { followPlans, startAgent }: typeof import('./session/agent.js') = require('./session/agent.js')
  const { reportTo }: typeof import('./control/report.js') = require('./control/report.js')
  startAgent((plan) => loader.includePackages(plan.traces.map(({ query }) => query.module)))
  loader.installLoader({ preload: join(__dirname, 'register.js') })
  loader.includePackages(launch?.include ?? [])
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
    if (process.env[TOLD_VARIABLE] !== tracer.failure) warn(tracer.failure)
    process.env[TOLD_VARIABLE] = tracer.failure
  }
  return tracer
}
