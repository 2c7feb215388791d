import { dirname, resolve } from 'node:path'
import type { FunctionInfo, FunctionKind } from '../probe/contract.js'
import { mappedPath, matchesFunction, matchesModule, moduleName } from '../query/match.js'
import type { Query } from '../query/parse.js'
import type { Catalogue } from '../session/snapshot.js'
import { byPlace } from './report.js'

export interface ListedFunction {
  module: string
  name: string
  /** From 1, as is `column`. */
  line: number
  column: number
  kind: FunctionKind
  /** One for each declared parameter; a destructured one is ''. */
  params: string[]
}

/** A module of a running process has that process's own root. */
export type RootedCatalogue = Array<Catalogue[number] & { root?: string }>

export interface SourceFile {
  root?: string
  /** As queries match it. */
  path: string
  functions: FunctionInfo[]
}

/** Each loaded file, and each original file that its source map places a function in. */
export function sourceFiles(catalogue: RootedCatalogue): SourceFile[] {
  return catalogue.flatMap(({ path: loaded, table, root }) => {
    const originals = table.sources.map((source) => mappedPath(resolve(dirname(loaded), source), loaded))
    const files = [loaded, ...originals].map((path): SourceFile => ({ path, root, functions: [] }))
    for (const info of table.functions) files[(info.source ?? -1) + 1].functions.push(info)
    return files.filter(({ functions }, at) => at === 0 || functions.length > 0)
  })
}

/** The functions that any of the queries names, by module and line. No query means all. */
export function listFunctions(catalogue: Catalogue, queries: Query[], root: string): ListedFunction[] {
  // Several bundles can hold one original function.
  const found = new Map<string, ListedFunction>()
  for (const { path, functions, root: own } of sourceFiles(catalogue)) {
    const here = queries.filter((query) => matchesModule(query.module, path))
    const module = moduleName(path, own ?? root)
    for (const { name, line, column, kind, params } of functions) {
      if (queries.length > 0 && !here.some((query) => matchesFunction(query, name, params.length))) continue
      found.set(JSON.stringify([module, name, line, column]), { module, name, line, column, kind, params })
    }
  }
  return [...found.values()].sort(byPlace)
}
