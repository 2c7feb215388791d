/** The module that `module.register` loads in Node's hooks thread, where in-thread hooks are missing. */
import { readFileSync } from 'node:fs'
import type { LoadHook } from 'node:module'
import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads'
import { FLAG_COUNT, flagName, REGISTER, THROWN } from '../probe/contract.js'
import { noticeCommonJs } from './bypass.js'
import { weaveLoadResult } from './load-result.js'
import { addPackages } from './select.js'
import { patchToString } from './to-string.js'
import { alwaysComposeMaps, useCache } from './weave-file.js'

export interface HooksThreadData {
  cache: string
  /** Carries lists of module patterns. */
  port: MessagePort
}

let port: MessagePort | undefined
const loading = new Set<string>()

/** Other hooks' own modules load through this hook too, and run here, where there is no probe runtime. */
function defineInertProbes(): void {
  const define = (name: string, value: unknown) =>
    Reflect.defineProperty(globalThis, name, { value, writable: true })
  for (let flag = 0; flag < FLAG_COUNT; flag++) define(flagName(flag), false)
  define(REGISTER, () => {})
  define(THROWN, undefined)
}

/** Only the first registration has data. The others lift the hook above one that came later. */
export function initialize(data: HooksThreadData | undefined): void {
  if (!data) return
  port = data.port
  useCache(data.cache)
  alwaysComposeMaps()
  defineInertProbes()
  patchToString()
}

export const load: LoadHook = async (url, context, nextLoad) => {
  // The topmost registration is entered first, and it alone weaves.
  if (loading.has(url)) return nextLoad(url, context)
  loading.add(url)
  try {
    const result = await nextLoad(url, context)
    // Read here rather than by a listener, so that a pattern sent before an import is sure to count.
    for (let next = port && receiveMessageOnPort(port); next; next = port && receiveMessageOnPort(port)) {
      addPackages(next.message)
    }
    // Conditions come with a request that passed through the program's in-thread hooks. The releases
    // that need this thread refuse CommonJS without source there, and would have read it themselves.
    if (result.format === 'commonjs' && context.conditions && url.startsWith('file:')) {
      result.source ??= readFileSync(new URL(url), 'utf8')
    }
    if (result.format === 'commonjs') noticeCommonJs(url, result.source)
    return weaveLoadResult(url, result)
  } finally {
    loading.delete(url)
  }
}
