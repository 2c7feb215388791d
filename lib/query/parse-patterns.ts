/** Argument patterns, and the parameters of an arrow function, in the JSON form. */
import type { Cursor } from './cursor.js'
import { CONSTANTS, literal, SPECIALS } from './parse-guard.js'
import { type Expression, isVariable, type Pattern } from './spec.js'

export class PatternParser {
  /** The name of `$1` comes first. A variable that stands in for a literal has an empty one. */
  readonly variables: string[] = []
  /** For the literals that the JSON form of a pattern cannot hold. */
  readonly conditions: Expression[] = []

  /** With `open`, a list allows further items, as JavaScript's do. */
  constructor(
    private readonly cursor: Cursor,
    private readonly open = false,
  ) {}

  /** After the opening bracket. */
  list(close: string): Pattern[] {
    const { cursor } = this
    let open = this.open
    const patterns = cursor.list(close, () => {
      if (this.open && cursor.sees(',')) return ['_']
      if (!this.#rest(close)) return [this.pattern()]
      open = true
      return []
    })
    return open ? [...patterns.flat(), { '...': null }] : patterns.flat()
  }

  pattern(): Pattern {
    const pattern = this.cursor.nested(() => this.#pattern())
    if (this.cursor.match(/(?==[^>])/y) !== undefined) {
      this.cursor.fail('a pattern cannot hold a default value or a comparison')
    }
    return pattern
  }

  #rest(close: string): boolean {
    if (!this.cursor.eat('...')) return false
    if (!this.cursor.sees(close))
      this.cursor.fail('"..." comes last and takes no name; $args has every argument')
    return true
  }

  #pattern(): Pattern {
    const { cursor } = this
    if (cursor.eat('[')) return this.list(']')
    if (cursor.eat('{')) return this.#object()
    const negative = cursor.eat('-')
    const number = cursor.number()
    if (typeof number === 'bigint') return this.#equalTo(literal(negative ? -number : number))
    if (number !== undefined) return negative ? 0 - number : number
    if (negative) cursor.fail('expected a number')
    const text = cursor.string()
    if (text !== undefined) return text === '_' || isVariable(text) ? this.#equalTo(['const', text]) : text
    const start = cursor.next()
    const name = cursor.word() ?? cursor.fail('expected a pattern: a literal, a name, _, [...] or {...}')
    if (name === '_' && !this.open) return '_'
    if (SPECIALS.has(name)) cursor.fail(`${name} belongs in a guard, not in a pattern`, start)
    const constant = CONSTANTS.get(name)
    if (constant !== undefined) return Array.isArray(constant) ? this.#equalTo(constant) : constant
    return `$${this.variables.indexOf(name) + 1 || this.variables.push(name)}`
  }

  #object(): Pattern {
    const { cursor } = this
    const entries = new Map<string, Pattern>()
    cursor.list('}', () => {
      if (this.#rest('}')) return
      const start = cursor.next()
      const { key } = cursor.key()
      if (entries.has(key)) cursor.fail(`the key "${key}" appears twice`, start)
      const pattern = this.pattern()
      entries.set(key, key === '...' && pattern === null ? this.#equalTo(null) : pattern)
    })
    return Object.fromEntries(entries)
  }

  #equalTo(value: Expression): Pattern {
    const variable = `$${this.variables.push('')}`
    this.conditions.push(['==', variable, value])
    return variable
  }
}
