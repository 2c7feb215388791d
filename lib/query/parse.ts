/** A query as plain JSON. */
export interface Query {
  /** As it was typed, for messages. */
  text: string
  module: string
  function: string
  arity?: number
}

/** A `--by` expression: as it was typed, and in the JSON form. */
export interface Grouping {
  text: string
  expression: unknown
}

export class QueryError extends Error {
  override name = 'QueryError'
}

/** Where MODULE ends: the first colon that is not part of `node:`, `file:` or a drive letter. */
const MODULE = /^(?:node:|file:(?:\/+[a-z]:)?|[a-z]:(?=[\\/]))?[^:]*/i

export function parseQuery(text: string): Query {
  if (typeof text !== 'string') throw new TypeError(`expected a query to be a string, got ${typeof text}`)
  const trimmed = text.trim()
  const module = MODULE.exec(trimmed)?.[0] ?? ''
  if (module.trim() === '')
    throw new QueryError(`"${text}" names no module; write MODULE:FUNCTION, or *:FUNCTION`)
  if (module.trim() === 'ringtrace' || module.trim().startsWith('ringtrace/dist/')) {
    throw new QueryError('ringtrace cannot trace itself')
  }
  const [name, arity, ...rest] = trimmed.slice(module.length + 1).split('/')
  if (rest.length > 0 || (arity !== undefined && !/^\s*\d+\s*$/.test(arity))) {
    throw new QueryError(`the arity in "${text}" is not a whole number; write MODULE:FUNCTION/2`)
  }
  const query: Query = { text: trimmed, module: module.trim(), function: name.trim() || '*' }
  if (arity !== undefined) query.arity = Number(arity)
  return query
}
