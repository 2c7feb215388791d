/** The loader weaves modules as they load, here and in every worker and Node process started from here. */
import Module from 'node:module'
import threads from 'node:worker_threads'
import { LAUNCH_VARIABLE } from '../control/protocol.js'
import { hideLoadedModules } from '../private-modules.js'
import { causeOf, warn } from '../warn.js'
import { CACHE_VARIABLE, cacheSetting } from './cache.js'
import { hookChildProcesses } from './child-processes.js'
import { hookCommonJs } from './commonjs.js'
import { hookEsModules, tellHooksThread } from './es-modules.js'
import { hasPreload, type Lineage, receiveHandover } from './handover.js'
import { offspringHooks } from './offspring.js'
import { addPackages } from './select.js'
import { patchToString } from './to-string.js'
import { hookUncaughtErrors } from './uncaught.js'
import { useCache } from './weave-file.js'
import { hookWorkers } from './workers.js'

/** Where a second copy of the package finds the first one's `includePackages`. */
const INSTALLED = Symbol.for('ringtrace.loader')
type Include = (patterns: readonly string[]) => void

const includeHere: Include = (patterns) => tellHooksThread(addPackages(patterns))

/** From now on, also weaves the files of the packages that these MODULE patterns name. */
export function includePackages(patterns: readonly string[]): void {
  const include: Include = Reflect.get(Module, INSTALLED) ?? includeHere
  include(patterns)
}

/** Node runs preloads in its hooks thread too. It is the one worker that has no port to its parent. */
export function isLoaderThread(): boolean {
  return !threads.isMainThread && threads.parentPort === null
}

function attempt<Result>(loss: string, step: () => Result): Result | undefined {
  try {
    return step()
  } catch (error) {
    warn(`${loss}: ${causeOf(error)}`)
    return undefined
  }
}

/** `preload` is the absolute path of the module that workers and child processes must load first. */
export function installLoader({ preload }: { preload: string }): void {
  hideLoadedModules()
  if (INSTALLED in Module) return
  Object.defineProperty(Module, INSTALLED, { value: includeHere })

  const inherits = hasPreload(`${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`, preload)
  const handover = attempt("the parent's settings are ignored", receiveHandover)
  const cache = handover && !process.env[CACHE_VARIABLE] ? handover.cache : cacheSetting()
  const lineage: Lineage = { preload, cache, launch: process.env[LAUNCH_VARIABLE] }
  offspringHooks.news = handover?.news
  useCache(cache)
  addPackages(handover?.packages ?? [])

  attempt('modules are not traced', () => {
    // First: without it, woven functions would hand out text that runs nowhere else.
    patchToString()
    hookCommonJs()
    hookEsModules(cache)
    if (threads.isMainThread) hookUncaughtErrors()
  })
  attempt('workers may not be traced', () => hookWorkers(lineage, inherits))
  attempt('child processes may not be traced', () => hookChildProcesses(lineage))
  Module.syncBuiltinESMExports()
}
