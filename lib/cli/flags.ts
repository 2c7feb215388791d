import { InvalidArgumentError } from 'commander'

/** Turns the text of a flag into its value. Commander puts the flag and the text before an error's message. */
type Parse<Value> = (text: string) => Value

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): Parse<number> {
  const range = most === Number.MAX_SAFE_INTEGER ? `from ${least}` : `from ${least} to ${most}`
  return (text) => {
    const value = /^\d+$/.test(text) ? Number(text) : Number.NaN
    if (value >= least && value <= most) return value
    throw new InvalidArgumentError(`Expected a whole number ${range}.`)
  }
}

export function name(text: string): string {
  if (text.trim() === '') throw new InvalidArgumentError('Expected a name.')
  return text
}

/** `0.999`, `99.9%` or `p99.9`. A bare `99.9` is refused, since a bare `1` could then mean either. */
export function quantile(text: string): number {
  const [, prefix, digits, suffix] = /^(p?)(\d+\.?\d*|\.\d+)(%?)$/.exec(text.trim()) ?? []
  // Moving the point in the text keeps p99.9 from becoming 0.9990000000000001.
  const value = Number(prefix || suffix ? `${digits}e-2` : digits)
  if (value <= 1) return value
  throw new InvalidArgumentError('Expected a quantile such as 0.999, 99.9% or p99.9.')
}

/** For a parser that is shared with the API, and so words its errors for that. */
export function expecting<Value>(what: string, parse: Parse<Value>): Parse<Value> {
  return (text) => {
    try {
      return parse(text)
    } catch {
      throw new InvalidArgumentError(`Expected ${what}.`)
    }
  }
}

export function repeatable<Value>(
  parse: Parse<Value | Value[]>,
): (text: string, earlier?: Value[]) => Value[] {
  return (text, earlier = []) => earlier.concat(parse(text))
}
