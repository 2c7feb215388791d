import { parseQuery } from '../../query/parse.js'
import { type ListedFunction, listFunctions } from '../../views/functions.js'
import type { Functions } from '../api.js'
import { numberIn, parsing, text } from '../input.js'
import type { Routes } from '../route.js'

const DEFAULT_LIMIT = 1000
const HIGHEST_LIMIT = 200_000

const fullName = ({ module, name }: ListedFunction): string => `${module}:${name}`

/** Lower is better, and -1 is no match. `wanted` is in lower case. */
function rank(entry: ListedFunction, wanted: string): number {
  const [full, name] = [fullName(entry).toLowerCase(), entry.name.toLowerCase()]
  if (!full.includes(wanted)) return -1
  const startsPart = full.includes(`/${wanted}`) || name.includes(`.${wanted}`)
  return [
    name === wanted || full === wanted,
    full.startsWith(wanted),
    name.startsWith(wanted),
    startsPart,
    true,
  ].indexOf(true)
}

function best(functions: ListedFunction[], search: string): ListedFunction[] {
  const wanted = search.toLowerCase()
  const byRank: ListedFunction[][] = []
  for (const entry of functions) {
    const at = rank(entry, wanted)
    if (at >= 0 && !byRank[at]?.push(entry)) byRank[at] = [entry]
  }
  return byRank.flat()
}

function commonPrefix(names: string[], search: string): string | undefined {
  if (names.length === 0 || !names.every((name) => name.startsWith(search))) return undefined
  const prefix = names.reduce((common, name) => {
    let length = search.length
    while (length < common.length && common[length] === name[length]) length++
    return common.slice(0, length)
  })
  // Half of a character is not text.
  return prefix.replace(/[\ud800-\udbff]$/, '')
}

export const functionRoutes: Routes = ({ source }) => [
  {
    method: 'GET',
    path: '/api/functions',
    async answer({ search: given }): Promise<Functions> {
      const limit = numberIn(given, 'limit', 0, HIGHEST_LIMIT) ?? DEFAULT_LIMIT
      const [query, search] = ['query', 'search'].map((name) => text(name, given.get(name) ?? ''))
      const queries = query === '' ? [] : [parsing('query', () => parseQuery(query))]
      const found = best(listFunctions(await source.catalogue(), queries, source.root), search)
      return {
        functions: found.slice(0, limit),
        matched: found.length,
        commonPrefix: commonPrefix(found.map(fullName), search),
      }
    },
  },
]
