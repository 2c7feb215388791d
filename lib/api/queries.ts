import { toMatchSpec } from '../query/arrow.js'
import { parseQuery, type Query } from '../query/parse.js'
import { checkSpec } from '../query/spec.js'
import { checkKeys } from '../session/options.js'
import type { QueryOptions } from './types.js'

/** Adds what the options say to a query. `more` are the other options that the caller takes. */
export function refine(query: Query, options: QueryOptions, more: string[] = []): Query {
  checkKeys(options, ['match', 'within', ...more])
  const { match, within } = options
  const refined = { ...query }
  if (match !== undefined) {
    const [[head, conditions, actions] = ['_', [], []]] = query.spec ?? []
    if (head !== '_' || conditions.length > 0) {
      throw new TypeError(`give patterns and guards either in "${query.text}" or as match, not both`)
    }
    const spec = typeof match === 'function' ? toMatchSpec(match) : checkSpec(match)
    refined.spec = spec.map(([head, conditions, own]) => [head, conditions, [...own, ...actions]])
  }
  if (within !== undefined) {
    if (query.within) throw new TypeError(`give within either in "${query.text}" or as an option, not both`)
    refined.within = parseQuery(`* within ${within}`).within
  }
  return refined
}
