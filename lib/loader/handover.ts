/** What a thread or process passes to the workers and Node processes that it starts. */
import { getEnvironmentData, isMainThread } from 'node:worker_threads'
import { LAUNCH_VARIABLE } from '../control/protocol.js'

/** The name of an environment variable for a process, and of environment data for a worker. */
export const HANDOVER = 'RINGTRACE_HANDOVER'

export interface Handover {
  cache: string
  packages: readonly string[]
  /** What the program asked for, where the preload had to be added. Null stands for unset. */
  nodeOptions?: string | null
  execArgv?: string[]
  /** From `offspringHooks.worker`. */
  news?: unknown
}

/** The facts of this thread that its offspring need. */
export interface Lineage {
  preload: string
  cache: string
  launch: string | undefined
}

/** First, so that the program's own preloads are woven. */
export function withPreload(nodeOptions: string | undefined, preload: string): string {
  const flag = requireOption(preload)
  return nodeOptions ? `${flag} ${nodeOptions}` : flag
}

export const requireOption = (path: string): string => `--require ${quoted(path)}`

/** NODE_OPTIONS splits at spaces, and knows only double quotes, with backslash escapes inside them. */
const quoted = (path: string): string => `"${path.replace(/["\\]/g, '\\$&')}"`

export function hasPreload(nodeOptions: string | undefined, preload: string): boolean {
  const padded = ` ${nodeOptions} `
  return [quoted(preload), preload].some((path) =>
    [' ', '='].some((gap) => padded.includes(` --require${gap}${path} `)),
  )
}

/** The variables to add to an environment that the program made itself. */
export function launchVariables({ launch }: Lineage): Record<string, string> {
  return launch === undefined ? {} : { [LAUNCH_VARIABLE]: launch }
}

/** Takes what the parent left, and puts back what it changed. */
export function receiveHandover(): Handover | undefined {
  const text = isMainThread ? process.env[HANDOVER] : getEnvironmentData(HANDOVER)
  if (typeof text !== 'string') return undefined
  if (isMainThread) delete process.env[HANDOVER]
  const handover: Handover = JSON.parse(text)
  if (handover.execArgv) process.execArgv = handover.execArgv
  if (handover.nodeOptions === null) delete process.env.NODE_OPTIONS
  else if (handover.nodeOptions !== undefined) process.env.NODE_OPTIONS = handover.nodeOptions
  return handover
}
