import { Cursor } from './cursor.js'
import { conditionsOf, parseExpression } from './parse-guard.js'
import { PatternParser } from './parse-patterns.js'
import type { MatchSpec } from './spec.js'

/** Converts a predicate such as `(item, qty) => qty > 10` from its text. It is never called. */
// biome-ignore lint/suspicious/noExplicitAny: the parameters stand for any function's arguments
export function toMatchSpec(arrow: (...args: any[]) => unknown): MatchSpec {
  if (typeof arrow !== 'function') throw new TypeError(`expected an arrow function, got ${typeof arrow}`)
  const cursor = new Cursor(Function.prototype.toString.call(arrow), { comments: true })
  const refuse = () => cursor.fail('expected a plain arrow function, such as (item, qty) => qty > 10', 0)
  const patterns = new PatternParser(cursor, true)
  if (!/^(?:\(|[\p{ID_Start}$_])/u.test(cursor.text)) refuse()
  const head = cursor.eat('(') ? patterns.list(')') : [patterns.pattern(), { '...': null }]
  if (!cursor.eat('=>')) refuse()

  const isBlock = cursor.eat('{')
  const refuseBlock = () => cursor.fail('a block body must hold one return statement and nothing else')
  if (isBlock && !cursor.eatWord('return')) refuseBlock()
  const guard = parseExpression(cursor, {
    resolve(name, at) {
      const number = patterns.variables.indexOf(name) + 1
      if (number > 0) return `$${number}`
      return cursor.fail(
        `"${name}" is not a parameter; only the function's text is read, so write its value`,
        at,
      )
    },
  })
  cursor.eat(';')
  if (isBlock && !cursor.eat('}')) refuseBlock()
  if (!cursor.ended) cursor.fail('unexpected text after the expression')
  return [[head, [...patterns.conditions, ...conditionsOf(guard)], []]]
}
