import { distance } from 'fastest-levenshtein'
import { printable } from '../printable.js'
import { matchesFunction, matchesModule, moduleName, packageOf } from '../query/match.js'
import type { Query } from '../query/parse.js'
import type { Catalogue } from '../session/snapshot.js'
import { sourceFiles } from './functions.js'

const MOST_SUGGESTIONS = 3
/** What it costs to be the right function in an unrelated module: more than any slip of the fingers. */
const ELSEWHERE = 100

/** Edits from what was typed to the nearest form, or Infinity when that is too many to be a slip. */
function slips(typed: string, forms: string[]): number {
  const plain = typed.replaceAll('*', '').toLowerCase()
  const edits = forms.map((form) => {
    const [open, openEnded] = [typed.startsWith('*'), typed.endsWith('*')]
    const part = openEnded && !open ? form.slice(0, plain.length) : open ? form.slice(-plain.length) : form
    return distance(plain, part.toLowerCase())
  })
  const least = Math.min(...edits)
  // Even a difference of case alone ranks below a true match.
  return least <= Math.min(plain.length - 1, Math.max(2, plain.length / 3)) ? least + 0.5 : Infinity
}

function moduleSlips(typed: string, path: string, module: string): number {
  if (matchesModule(typed, path)) return 0
  const segments = module.split('/')
  const suffixes = segments.map((_, at) => segments.slice(at).join('/'))
  const stems = suffixes.map((suffix) => suffix.replace(/\.[^./]*$/, ''))
  const folders = segments.slice(0, -1)
  return slips(typed, [...suffixes, ...stems, ...folders, packageOf(path) ?? module])
}

function functionSlips(typed: string, name: string): number {
  if (matchesFunction({ text: typed, module: '*', function: typed }, name, 0)) return 0
  return slips(typed, [name, ...name.split(/[. ]/)])
}

/** Queries that do match something, nearest first. */
export function nearQueries(query: Query, catalogue: Catalogue, root: string): string[] {
  const costs = new Map<string, number>()
  const offer = (text: string, cost: number): void => {
    if (text !== query.text && cost < (costs.get(text) ?? Infinity)) costs.set(text, cost)
  }
  for (const { path, functions, root: own } of sourceFiles(catalogue)) {
    const module = moduleName(path, own ?? root)
    const cost = moduleSlips(query.module, path, module)
    for (const { name, params } of functions) {
      const arity = query.arity === undefined ? '' : `/${params.length}`
      const text = printable(`${module}:${name}${arity}`)
      if (query.function !== '*') {
        offer(text, Math.min(cost, ELSEWHERE) + functionSlips(query.function, name))
        continue
      }
      offer(printable(`${module}:*${arity}`), cost)
      // A word alone is read as a module, but is often meant as a function.
      if (query.text === query.module && cost === Infinity) offer(text, functionSlips(query.module, name))
    }
  }
  const ranked = [...costs].sort(([, a], [, b]) => a - b)
  return ranked
    .filter(([, cost]) => cost <= ranked[0][1] + 1)
    .slice(0, MOST_SUGGESTIONS)
    .map(([text]) => text)
}
