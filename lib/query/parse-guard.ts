/** The guard language: a side-effect-free part of JavaScript, with durations, in the JSON form. */
import type { Cursor } from './cursor.js'
import { type Expression, type Json, needsExit } from './spec.js'

/** Of operators inside one another. With a clause around it, this stays within a match spec's limit. */
const MAX_DEPTH = 64

export const CONSTANTS = new Map<string, Expression>([
  ['true', true],
  ['false', false],
  ['null', null],
  ['undefined', ['undefined']],
  ['Infinity', ['/', 1, 0]],
])
export const SPECIALS = new Set(['$args', '$this', '$thread', '$token', '$duration', '$return', '$error'])

/** From the loosest to the tightest. */
const LEVELS = [
  /\?\?/y,
  /\|\|/y,
  /&&/y,
  /\|(?!\|)/y,
  /\^/y,
  /&(?!&)/y,
  /[=!]==?/y,
  /<=|>=|<(?!<)|>(?!>)|in(?![\p{ID_Continue}$])/uy,
  /\+(?!\+)|-(?![->])/y,
  /\*(?!\*)|[/%]/y,
]
const RENAMED: Record<string, string> = {
  '||': 'or',
  '&&': 'and',
  '===': '==',
  '!==': '!=',
  '<': 'lt',
  '<=': 'le',
  '>': 'gt',
  '>=': 'ge',
}
const METHODS = ['startsWith', 'endsWith', 'includes']
const GIVES_BOOLEAN = ['!', '==', '!=', 'lt', 'le', 'gt', 'ge', 'in', ...METHODS]
const UNSUPPORTED = /=>|\+\+|--|\*\*|<<|>>|~|(?:instanceof|new|delete|await|function)(?![\w$])/y

export interface Scope {
  /** What a name means. It throws for one that means nothing. */
  resolve(name: string, at: number): Expression
  /** Why exit values are refused, where they are. */
  noExit?: string
}

export function literal(value: string | number | bigint): Expression {
  if (typeof value === 'bigint') return ['bigint', String(value)]
  return typeof value === 'string' && value.startsWith('$') ? ['const', value] : value
}

/** The value of an expression that is a JSON literal. */
function constantOf(expression: Expression): Json | undefined {
  if (Array.isArray(expression)) return expression[0] === 'const' ? expression[1] : undefined
  return typeof expression === 'string' && expression.startsWith('$') ? undefined : expression
}

/** Whether a value counts as true. A throw counts, whatever was thrown. */
function truth(expression: Expression): Expression {
  if (typeof expression === 'boolean') return expression
  if (!Array.isArray(expression)) return ['truthy', expression]
  const [operator, ...operands] = expression as [string, ...Expression[]]
  if (operator === '$error') return ['$threw']
  if (operator === 'and') return ['&&', ...operands.map(truth)]
  if (operator === 'or') return ['or', ...operands.map(truth)]
  return GIVES_BOOLEAN.includes(operator) ? expression : ['truthy', expression]
}

/** One condition for each side of a top-level `&&`, so that those without exit values can run at entry. */
export function conditionsOf(guard: Expression): Expression[] {
  if (!Array.isArray(guard) || guard[0] !== 'and') return [truth(guard)]
  return (guard.slice(1) as Expression[]).flatMap(conditionsOf)
}

function combine(token: string, left: Expression, right: Expression): Expression {
  // As in JavaScript, `== null` holds for undefined too.
  if ((token === '==' || token === '!=') && (left === null || right === null)) {
    return [token, ['??', left ?? right, null], null]
  }
  const operator = RENAMED[token] ?? token
  const continues = (operator === 'and' || operator === 'or') && Array.isArray(left) && left[0] === operator
  return continues ? [...left, right] : [operator, left, right]
}

const isDeeper = (json: Json, depth: number): boolean =>
  typeof json === 'object' &&
  json !== null &&
  (depth === 0 || Object.values(json).some((part) => isDeeper(part, depth - 1)))

export function parseExpression(cursor: Cursor, scope: Scope): Expression {
  return new GuardParser(cursor, scope).expression()
}

class GuardParser {
  constructor(
    private readonly cursor: Cursor,
    private readonly scope: Scope,
  ) {}

  expression(): Expression {
    const { cursor } = this
    const start = cursor.next()
    const result = cursor.nested((): Expression => {
      const first = this.#binary(0)
      if (!cursor.eat('?')) return first
      const then = this.expression()
      cursor.expect(':')
      return ['if', truth(first), then, this.expression()]
    })
    this.#refuseUnsupported()
    if (cursor.sees('=')) cursor.fail('a guard cannot assign; compare with == or ===')
    if (isDeeper(result, MAX_DEPTH)) cursor.fail(`operators are nested more than ${MAX_DEPTH} deep`, start)
    return result
  }

  #refuseUnsupported(): void {
    const start = this.cursor.next()
    const token = this.cursor.take(UNSUPPORTED)
    if (token) this.cursor.fail(`a guard cannot use "${token}"`, start)
  }

  #binary(level: number): Expression {
    if (level === LEVELS.length) return this.#unary()
    let left = this.#binary(level + 1)
    for (let token = this.cursor.match(LEVELS[level]); token; token = this.cursor.match(LEVELS[level])) {
      left = combine(token, left, this.#binary(level + 1))
    }
    return left
  }

  #unary(): Expression {
    this.#refuseUnsupported()
    const token = this.cursor.match(/!|-(?!>)|(?:typeof|void)(?![\p{ID_Continue}$])/uy)
    if (token === undefined) return this.#chain(this.#primary())
    const operand = this.cursor.nested(() => this.#unary())
    if (token === '!') return ['!', truth(operand)]
    if (token === '-') return typeof operand === 'number' ? 0 - operand : ['negate', operand]
    return token === 'void' ? ['undefined'] : ['typeof', operand]
  }

  /** Every step after a `?.` is optional. */
  #chain(base: Expression): Expression {
    const { cursor } = this
    let value = base
    let optional = false
    for (;;) {
      const dot = cursor.match(/\?\.(?!\d)|\./y)
      optional ||= dot === '?.'
      const access = optional ? '?.' : '.'
      if (dot !== '.' && cursor.eat('[')) {
        value = [access, value, this.expression()]
        cursor.expect(']')
      } else if (dot) {
        const start = cursor.next()
        if (cursor.sees('#')) cursor.fail('a guard cannot read a private field')
        const name = cursor.word() ?? cursor.fail('expected the name of a property')
        if (!cursor.eat('(')) value = [access, value, literal(name)]
        else value = [optional ? `?.${name}` : name, value, this.#methodArgument(name, start)]
      } else {
        return cursor.sees('(') ? this.#refuseCall(cursor.at) : value
      }
    }
  }

  #refuseCall(at: number): never {
    return this.cursor.fail(`a guard can call only these methods: ${METHODS.join(', ')}`, at)
  }

  #methodArgument(name: string, at: number): Expression {
    if (!METHODS.includes(name)) this.#refuseCall(at)
    const values = this.cursor.list(')', () => this.expression())
    return values.length === 1 ? values[0] : this.cursor.fail(`${name} takes one argument`, at)
  }

  #primary(): Expression {
    const { cursor, scope } = this
    if (cursor.eat('(')) {
      const inner = this.expression()
      cursor.expect(')')
      return inner
    }
    if (cursor.eat('[')) return this.#array()
    if (cursor.eat('{')) return this.#object()
    const value = cursor.number() ?? cursor.string()
    if (value !== undefined) return literal(value)
    if (cursor.sees('/')) cursor.fail(`a guard cannot use a regular expression; use ${METHODS.join(', ')}`)
    const start = cursor.next()
    const name = cursor.word() ?? cursor.fail('expected a value')
    const constant = CONSTANTS.get(name)
    if (constant !== undefined) return Array.isArray(constant) ? [...constant] : constant
    if (name === 'this') cursor.fail('write $this for the receiver of the call', start)
    if (cursor.sees('(')) this.#refuseCall(start)
    if (!SPECIALS.has(name)) return scope.resolve(name, start)
    if (scope.noExit && needsExit([name])) cursor.fail(scope.noExit, start)
    return name === '$args' ? '$_' : [name]
  }

  #array(): Expression {
    const items = this.cursor.list(']', () => this.expression())
    const constants = items.map(constantOf)
    return constants.includes(undefined) ? ['list', ...items] : ['const', constants as Json[]]
  }

  #object(): Expression {
    const entries = this.cursor.list('}', (): [string, Expression] => {
      const { key, short } = this.cursor.key()
      return [key, short ? this.#primary() : this.expression()]
    })
    const constants = entries.map(([key, value]) => [key, constantOf(value)])
    if (constants.every(([, value]) => value !== undefined)) return ['const', Object.fromEntries(constants)]
    return ['object', ...entries.flat()]
  }
}
