/** Checks the parts of a request. A fault is a 400 that names its cause. */
import { QueryError } from '../query/parse.js'
import { HttpError } from './route.js'

const LONGEST_TEXT = 4096

const expected = (name: string, what: string, value: unknown): HttpError =>
  new HttpError(
    400,
    `expected ${name} to be ${what}; got ${JSON.stringify(value)?.slice(0, 80) ?? 'nothing'}`,
  )

export function wholeNumber(
  name: string,
  value: unknown,
  least: number,
  most = Number.MAX_SAFE_INTEGER,
): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most) return value
  throw expected(
    name,
    `a whole number from ${least}${most === Number.MAX_SAFE_INTEGER ? '' : ` to ${most}`}`,
    value,
  )
}

/** A whole number in the address; undefined if it is not there. */
export function numberIn(
  search: URLSearchParams,
  name: string,
  least: number,
  most?: number,
): number | undefined {
  const given = search.get(name)
  return given === null
    ? undefined
    : wholeNumber(name, /^\d+$/.test(given) ? Number(given) : given, least, most)
}

export function text(name: string, value: unknown): string {
  if (typeof value === 'string' && value.length <= LONGEST_TEXT) return value
  throw expected(name, `a string of at most ${LONGEST_TEXT} characters`, value)
}

export function boolean(name: string, value: unknown): boolean {
  if (typeof value === 'boolean') return value
  throw expected(name, 'true or false', value)
}

/** So that a misspelt field does not pass for one that was left out. */
export function onlyFields(body: Record<string, unknown>, known: string[]): void {
  const unknown = Object.keys(body).find((field) => !known.includes(field))
  if (unknown !== undefined)
    throw new HttpError(
      400,
      `there is no field "${unknown.slice(0, 80)}"; the fields are ${known.join(', ')}`,
    )
}

/** Has a fault in the text of a query or `by` tell its place. */
export function parsing<Parsed>(field: 'query' | 'by', parse: () => Parsed): Parsed {
  try {
    return parse()
  } catch (error) {
    throw error instanceof QueryError
      ? new HttpError(400, error.reason, { field, at: error.position })
      : error
  }
}
