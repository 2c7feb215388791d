/** Makes every worker load the preload, whatever `execArgv` and `env` the program gives it. */
import threads, { type WorkerOptions } from 'node:worker_threads'
import { causeOf, warn } from '../warn.js'
import {
  HANDOVER,
  type Handover,
  hasPreload,
  type Lineage,
  launchVariables,
  withPreload,
} from './handover.js'
import { offspringHooks } from './offspring.js'
import { includedPackages } from './select.js'
import { disguise } from './to-string.js'

interface Attempt {
  changes: WorkerOptions
  undo: Pick<Handover, 'execArgv' | 'nodeOptions'>
}

const isObject = (value: unknown): value is Record<string, string> =>
  typeof value === 'object' && value !== null

function plan(options: WorkerOptions, lineage: Lineage, inherits: boolean): Attempt {
  const { preload } = lineage
  const ownEnv = isObject(options.env) ? { ...options.env, ...launchVariables(lineage) } : undefined
  const changes = ownEnv ? { env: ownEnv } : {}
  // Node reads NODE_OPTIONS again for a worker that has either option, and else copies the parent's flags.
  const env = ownEnv ?? process.env
  if (ownEnv || options.execArgv ? hasPreload(env.NODE_OPTIONS, preload) : inherits)
    return { changes, undo: {} }

  if (options.execArgv || options.env === threads.SHARE_ENV) {
    const execArgv = options.execArgv ?? process.execArgv
    return { changes: { ...changes, execArgv: ['--require', preload, ...execArgv] }, undo: { execArgv } }
  }
  // The parent's execArgv may hold flags that Node refuses when they are spelled out for a worker.
  return {
    changes: { env: { ...env, NODE_OPTIONS: withPreload(env.NODE_OPTIONS, preload) } },
    undo: { nodeOptions: env.NODE_OPTIONS ?? null },
  }
}

function isWellFormed(options: unknown): options is WorkerOptions {
  if (!isObject(options)) return false
  const { env, execArgv } = options as WorkerOptions
  return (!execArgv || Array.isArray(execArgv)) && (env == null || env === threads.SHARE_ENV || isObject(env))
}

const isTracersOwn = ({ env }: WorkerOptions): boolean => isObject(env) && Boolean(env.RINGTRACE_UNTRACED)

/** `inherits`: this thread has the preload among its own flags. */
export function hookWorkers(lineage: Lineage, inherits: boolean): void {
  const { Worker, setEnvironmentData } = threads

  function construct(target: typeof Worker, args: unknown[], newTarget: typeof Worker): object {
    const [entry, options = {}, ...rest] = args
    if (!isWellFormed(options) || isTracersOwn(options)) return Reflect.construct(target, args, newTarget)
    const { changes, undo } = plan(options, lineage, inherits)
    const hook = offspringHooks.worker?.(entry, options)
    const handover: Handover = {
      cache: lineage.cache,
      packages: includedPackages(),
      news: hook?.news,
      ...undo,
    }
    let worker: threads.Worker | undefined
    setEnvironmentData(HANDOVER, JSON.stringify(handover))
    try {
      worker = Reflect.construct(target, [entry, { __proto__: options, ...changes }, ...rest], newTarget)
      return worker as object
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_WORKER_INVALID_EXEC_ARGV') throw error
      setEnvironmentData(HANDOVER, undefined)
      worker = Reflect.construct(target, args, newTarget)
      warn(`a worker is not traced: ${causeOf(error)}`)
      return worker as object
    } finally {
      setEnvironmentData(HANDOVER, undefined)
      hook?.done(worker)
    }
  }

  const Traced = disguise(new Proxy(Worker, { construct }), Worker)
  Worker.prototype.constructor = Traced
  threads.Worker = Traced
}
