/** Keeps the tracer's modules, and its dependencies, apart from the program's. */
import fs from 'node:fs'
import type Module from 'node:module'
import { createRequire, isBuiltin } from 'node:module'
import { dirname, join } from 'node:path'
import { isOwnFile } from './own-file.js'

// Taken now, since a program may replace it with a mock.
const { readFileSync } = fs
// `require.cache` is missing when a load hook has had a hand in loading this file.
const moduleCache = createRequire(__filename).cache
const loaded = new Map<string, { exports: unknown }>()

/**
 * Loads a CommonJS file and all that it requires past Node's loader, so that no hook sees them and
 * the program never shares an instance. State in such a module is separate from an ordinary import's.
 */
export function requirePrivately<Exports>(path: string): Exports {
  const known = loaded.get(path)
  if (known) return known.exports as Exports
  const { compileFunction }: typeof import('node:vm') = require('node:vm')
  const names = ['exports', 'require', 'module', '__filename', '__dirname']
  const body = compileFunction(readFileSync(path, 'utf8'), names, { filename: path })
  const module = { exports: {} }
  const requireFromFile = (id: string): unknown =>
    isBuiltin(id) ? require(id) : requirePrivately(locate(id, path))
  loaded.set(path, module)
  try {
    body.call(module.exports, module.exports, requireFromFile, module, path, dirname(path))
  } catch (error) {
    loaded.delete(path)
    throw error
  }
  return module.exports as Exports
}

function locate(id: string, parent: string): string {
  if (id.startsWith('.') && id.endsWith('.js')) return join(dirname(parent), id)
  // Node prefers a package's "module-sync" export, of which a thread can have only one instance.
  return createRequire(parent)
    .resolve(id)
    .replace(/\.mjs$/, '.cjs')
}

/** The entry stays, so the tracer keeps one instance of the module, but no listing of the cache shows it. */
function hideFromCache(path: string): void {
  if (path in moduleCache) Object.defineProperty(moduleCache, path, { enumerable: false })
}

/** The tracer's modules that loaded after the hooks were in place, as those of the API do. */
const lateModules = new Map<string, Module>()

/** For a module that is about to be compiled. If it is the tracer's, or required by it, hides it and says so. */
export function hideIfOurs(module: Module): boolean {
  const path = module.filename
  if (isOwnFile(path)) {
    lateModules.set(path, module)
    hideFromCache(path)
    return true
  }
  for (const { children } of lateModules.values()) {
    if (children[children.length - 1] === module) return delete moduleCache[path]
  }
  return false
}

/** Hides the tracer's files that are loaded by now, and forgets the packages that only they required. */
export function hideLoadedModules(): void {
  const modules = Object.values(moduleCache).filter((module) => module !== undefined)
  const ours = new Set(modules.filter((module) => isOwnFile(module.filename ?? '')))
  for (const module of ours) for (const child of module.children) ours.add(child)
  const shared = new Set(
    modules.filter((module) => !ours.has(module)).flatMap((module) => module.children ?? []),
  )
  for (const module of shared) {
    if (!isOwnFile(module.filename ?? '')) for (const child of module.children ?? []) shared.add(child)
  }
  for (const module of ours) {
    const path = module.filename
    if (isOwnFile(path) || path.endsWith('.node')) hideFromCache(path)
    else if (!shared.has(module)) delete moduleCache[path]
  }
}
