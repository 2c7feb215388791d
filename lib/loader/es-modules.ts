/** Weaves what `import` loads. The hook keeps its place above all others, where it sees the final JavaScript. */
import Module, { type LoadFnOutput, type LoadHookContext } from 'node:module'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { MessageChannel, type MessagePort } from 'node:worker_threads'
import { causeOf, warn } from '../warn.js'
import type { HooksThreadData } from './hooks-thread.js'
import { weaveLoadResult } from './load-result.js'
import { includedPackages } from './select.js'
import { disguise } from './to-string.js'

type NextLoad = (url: string, context: LoadHookContext) => LoadFnOutput
type RegisterHooks = (hooks: { load: typeof load }) => { deregister(): void }

const MAX_REGISTRATIONS = 64
const DYNAMIC_IMPORT = /\bimport\s*(?:\(|\/[*/])/g
/** The start of a line, up to a place inside a comment; JSDoc types are full of `import(...)`. */
const IN_COMMENT = /^\s*(?:\/\/|\/?\*(?!.*\*\/)(?!\/))/

/**
 * Before 22.22.3, 24.11.1 and 25.1, the mere presence of an in-thread load hook takes `require.cache`
 * and `require.extensions` from imported CommonJS, or makes its import throw next to off-thread hooks.
 */
function areInThreadHooksSound(): boolean {
  const [major, minor, patch] = process.versions.node.split('.').map(Number)
  const firstSound = { 22: 22_003, 24: 11_001, 25: 1_000 }[major] ?? (major > 25 ? 0 : Infinity)
  return minor * 1000 + patch >= firstSound
}

export const hasInThreadHooks = areInThreadHooksSound()

function load(url: string, context: LoadHookContext, nextLoad: NextLoad): LoadFnOutput {
  // Only `require` has no attributes. Its transpilers come after the load hooks, so it is woven later.
  const isRequire = context.importAttributes === undefined
  const result = nextLoad(url, context)
  return isRequire ? result : weaveLoadResult(url, result)
}

function hookInThread(): void {
  const api = Module as unknown as { registerHooks: RegisterHooks }
  const { registerHooks } = api
  let ours = registerHooks({ load })
  api.registerHooks = disguise((hooks) => {
    const theirs = registerHooks(hooks)
    ours.deregister()
    ours = registerHooks({ load })
    return theirs
  }, registerHooks)
}

let startHooksThread: (() => void) | undefined
let toHooksThread: MessagePort | undefined

/** Whether the program has a hooks thread already, or a flag is about to start one. */
function hasOffThreadHooks(): boolean {
  const { moduleLoadList } = process as unknown as { moduleLoadList: string[] }
  const flags = `${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`
  return (
    moduleLoadList.includes('NativeModule internal/modules/esm/hooks') ||
    /--(experimental[-_])?loader\b/.test(flags)
  )
}

function hookOffThread(cache: string): void {
  const { register } = Module
  let registrations = 0

  /** Puts our hook on top of the chain. */
  function registerOurs(): void {
    startHooksThread = undefined
    if (++registrations > MAX_REGISTRATIONS) return
    const url = pathToFileURL(join(__dirname, 'hooks-thread.js'))
    try {
      if (toHooksThread) {
        register(url)
        return
      }
      const { port1, port2: port } = new MessageChannel()
      toHooksThread = port1
      port1.postMessage(includedPackages())
      register<HooksThreadData>(url, { data: { cache, port }, transferList: [port] })
    } catch (error) {
      registrations = MAX_REGISTRATIONS
      warn(`ES modules are not traced: ${causeOf(error)}`)
    }
  }

  Module.register = disguise((...args: unknown[]) => {
    Reflect.apply(register, Module, args)
    registerOurs()
  }, register)

  if (process.versions.node.startsWith('20.') && !hasOffThreadHooks()) {
    const { hookModuleReads }: typeof import('./es-reader.js') = require('./es-reader.js')
    hookModuleReads()
  } else if (process.mainModule) {
    // Code that ran before the tracer may import at any time.
    registerOurs()
  } else {
    startHooksThread = registerOurs
    // By the first microtask a CommonJS entry point has run, and an ES one has not yet been read.
    void Promise.resolve().then(() => process.mainModule ?? hasRunScript ?? startHooksThread?.())
  }
}

let hasRunScript: true | undefined

/** The entry point is a script given as text, so it is no ES module. */
export function noticeScriptEntry(): void {
  hasRunScript = true
}

/** The hooks thread is costly, so it waits until some source could import. */
export const watchesForImports = (): boolean => startHooksThread !== undefined

export function noticeSource(source: string): void {
  if (!startHooksThread || !source.includes('import')) return
  for (const { index } of source.matchAll(DYNAMIC_IMPORT)) {
    if (IN_COMMENT.test(source.slice(source.lastIndexOf('\n', index) + 1, index))) continue
    startHooksThread()
    return
  }
}

export function tellHooksThread(patterns: string[]): void {
  if (patterns.length > 0) toHooksThread?.postMessage(patterns)
}

export function hookEsModules(cache: string): void {
  if (hasInThreadHooks) hookInThread()
  else hookOffThread(cache)
}
