/** The text of the query box: `QUERY [--by EXPRESSION]`. */
import type { ApiError, NewCard } from '../../api.js'

/** Quoted text comes first, so that a `--by` inside it is passed over. */
const STRING_OR_BY = /'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`(?:\\.|[^`\\])*`|(\s--by(?:=|\s+|$))/g
/** A function is named at the start of a query, and after `within`. */
const NAME_BEFORE_CARET = /(?:^\s*|\swithin\s+)([^\s(]+)$/

export interface QueryLine extends Omit<NewCard, 'force'> {
  /** Where each part starts in the line. */
  starts: Record<'query' | 'by', number>
}

export function parseLine(line: string): QueryLine {
  const flag = [...line.matchAll(STRING_OR_BY)].find((match) => match[1] !== undefined)
  const byStart = flag ? flag.index + flag[0].length : line.length
  return {
    query: line.slice(0, flag?.index).trim(),
    by: flag && line.slice(byStart).trimEnd(),
    starts: { query: Math.max(0, line.search(/\S/)), by: byStart },
  }
}

export const lineOf = ({ query, by }: NewCard): string => (by === undefined ? query : `${query} --by ${by}`)

/** The index in the line of the character that the server found fault with. */
export function placeOf(line: string, { field = 'query', at }: ApiError): number | undefined {
  return at === undefined ? undefined : Math.min(line.length, parseLine(line).starts[field] + at)
}

export interface NameSpan {
  /** The part before the caret. */
  typed: string
  start: number
  end: number
}

/** The name that is being typed, if the caret is in one. */
export function nameAt(line: string, caret: number): NameSpan | undefined {
  const typed = NAME_BEFORE_CARET.exec(line.slice(0, caret))?.[1]
  if (typed === undefined) return undefined
  return { typed, start: caret - typed.length, end: caret + line.slice(caret).search(/[\s(]|$/) }
}
