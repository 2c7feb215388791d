/** A catalogue, arranged for finding functions by the names that code calls them by. */
import type { FunctionInfo } from '../probe/contract.js'
import { matchesFunction, matchesModule, moduleName, originalPath } from '../query/match.js'
import { parseQuery, type Query } from '../query/parse.js'
import { type RootedCatalogue, sourceFiles } from '../views/functions.js'

export interface IndexedFile {
  /** As queries match it. */
  path: string
  /** Where its text is. */
  source: string
  module: string
  functions: IndexedFunction[]
}

export interface IndexedFunction extends FunctionInfo {
  file: IndexedFile
}

export const lastPart = (name: string): string => name.slice(name.lastIndexOf('.') + 1)

/** The query language has no escapes, so what cannot be written is left to `?`. */
function written(text: string, plain: RegExp): string {
  const glob = text.replace(/[*\p{Cc}\u2028\u2029]|^\s|\s$/gu, '?')
  if (plain.test(glob) && !/^(?:when|within)$/.test(glob)) return glob
  return glob.includes("'") ? `"${glob.replaceAll('"', '?')}"` : `'${glob}'`
}

const moduleText = (module: string): string => written(module.replaceAll('\\', '?'), /^(?:node:)?[\w@./-]+$/)

export class FunctionIndex {
  readonly files: IndexedFile[]
  readonly #byLastPart = new Map<string, IndexedFunction[]>()

  constructor(catalogue: RootedCatalogue, root: string) {
    this.files = sourceFiles(catalogue).map(({ path, functions, root: own }) => {
      const file: IndexedFile = {
        path,
        source: originalPath(path),
        module: moduleName(path, own ?? root),
        functions: [],
      }
      file.functions = functions.map((info) => ({ ...info, file }))
      return file
    })
    for (const one of this.files.flatMap(({ functions }) => functions)) {
      const last = lastPart(one.name)
      if (!this.#byLastPart.get(last)?.push(one)) this.#byLastPart.set(last, [one])
    }
  }

  endingIn(word: string): IndexedFunction[] {
    return this.#byLastPart.get(word) ?? []
  }

  namedBy(query: Query): IndexedFunction[] {
    return this.files
      .filter(({ path }) => matchesModule(query.module, path))
      .flatMap(({ functions }) =>
        functions.filter(({ name, params }) => matchesFunction(query, name, params.length)),
      )
  }

  /** The shortest query that names as little else as can be. Twins in file, name and arity cannot be told apart. */
  queryFor(target: { module: string; name: string; line: number }): { query: string; isAlone: boolean } {
    const isTarget = ({ file, name, line }: IndexedFunction): boolean =>
      file.module === target.module && name === target.name && line === target.line
    const own = this.endingIn(lastPart(target.name)).find(isTarget)
    const name = written(target.name || '?', /^[\p{ID_Continue}$#.]+$/u)
    const texts = [target.module, ...(own ? [own.file.source] : [])].flatMap((module) =>
      ['', ...(own ? [`/${own.params.length}`] : [])].map((arity) => `${moduleText(module)}:${name}${arity}`),
    )
    let best = { query: texts[0], others: Number.POSITIVE_INFINITY }
    for (const query of texts) {
      const named = this.namedBy(parseQuery(query))
      const others = named.filter((one) => !isTarget(one)).length
      if (others < best.others && (!own || named.includes(own))) best = { query, others }
      if (best.others === 0) break
    }
    return { query: best.query, isAlone: best.others === 0 }
  }
}
