/** Finds what a query names but weaving could not reach: built-ins, and modules that were loaded unwoven. */
import { builtinModules, createRequire, isBuiltin } from 'node:module'
import { isWovenFunction } from '../loader/to-string.js'
import { isOwnFile } from '../own-file.js'
import { wovenModules } from '../probe/runtime.js'
import { originalOf } from '../probe/stand-ins.js'
import { WrappedGroup } from '../probe/wrapped-group.js'
import { matchesFunction, matchesGlob, matchesModule, namesPackage, packageOf } from '../query/match.js'
import type { Query } from '../query/parse.js'
import { ExportSearch } from './exports.js'

/** Merely loading one of these warns, or changes how the program runs. */
const INTRUSIVE = ['domain', 'punycode', 'sys', 'wasi', 'repl', 'sqlite', 'test', 'test/reporters']

const { cache } = createRequire(__filename)

/** A name loads its built-in; a glob takes only those that are loaded already. */
function builtinsOf({ module }: Query): string[] {
  if (!module.startsWith('node:')) return []
  const pattern = module.slice('node:'.length)
  const loaded = new Set((process as { moduleLoadList?: string[] }).moduleLoadList)
  const names = isBuiltin(module) ? [pattern] : builtinModules.filter((name) => matchesGlob(pattern, name))
  return names
    .filter((name) => loaded.has(`NativeModule ${name}`) || (name === pattern && !INTRUSIVE.includes(name)))
    .map((name) => `node:${name}`)
}

/** One trace session's search. Each module is looked at once, when a query first names it. */
export class UnwovenModules {
  private readonly groups = new Map<string, WrappedGroup>()
  private readonly getters = new Map<string, string[]>()
  private readonly seen = new WeakSet<object>()

  constructor(private readonly warn: (text: string) => void) {}

  find(query: Query): WrappedGroup[] {
    const woven = new Set(wovenModules().map(({ path }) => path))
    const isNamed = (path: string): boolean =>
      packageOf(path) === undefined ? matchesModule(query.module, path) : namesPackage(query.module, path)
    // Last loaded first: a class then belongs to the module that defines it, not to one that passes it on.
    const files = Object.keys(cache).filter((path) => isNamed(path) && !woven.has(path) && !isOwnFile(path))
    const paths = [...builtinsOf(query), ...files.reverse()]
    const groups = paths.map((path) => this.groups.get(path) ?? this.search(path))
    for (const path of paths) {
      const getter = this.getters.get(path)?.find((name) => matchesFunction(query, name, query.arity ?? 0))
      if (getter !== undefined && !query.function.includes('*')) {
        this.warn(`${getter} cannot be wrapped, and is not traced: it is a getter`)
      }
    }
    return groups
  }

  private search(path: string): WrappedGroup {
    const search = new ExportSearch(this.seen, originalOf)
    const module = cache[path]
    if (module === undefined) search.fromExports(require(path))
    else search.fromExports(module.exports, { object: module, key: 'exports' })

    const functions = search.functions.filter(({ value }) => !isWovenFunction(value))
    for (const { name, value, places } of module === undefined ? functions : []) {
      const global = Reflect.getOwnPropertyDescriptor(globalThis, name)?.value
      if (typeof global === 'function' && originalOf(global) === originalOf(value)) {
        places.push({ object: globalThis, key: name })
      }
    }
    const group = new WrappedGroup(path, functions, this.warn)
    this.groups.set(path, group)
    this.getters.set(path, search.getters)
    return group
  }
}
