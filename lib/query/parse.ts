/** Query text in, plain JSON out. docs/queries.md has the grammar. */
import { Cursor } from './cursor.js'
import { conditionsOf, parseExpression, type Scope, SPECIALS } from './parse-guard.js'
import { PatternParser } from './parse-patterns.js'
import { parseTarget } from './parse-target.js'
import {
  type Action,
  type Clause,
  FLAGS,
  type Json,
  type MatchSpec,
  NAMING_ACTIONS,
  needsExit,
  PLAIN_ACTIONS,
} from './spec.js'
import {
  fitsTraffic,
  objectionTo,
  parseTrafficTarget,
  TRAFFIC,
  TRAFFIC_NO_EXIT,
  TRAFFIC_PARAMS,
  type TrafficType,
} from './traffic.js'

export { QueryError } from './query-error.js'

/** A query as plain JSON. */
export interface Query {
  /** As it was typed, for messages. */
  text: string
  module: string
  function: string
  arity?: number
  /** Absent when there is no pattern, guard or action. */
  spec?: MatchSpec
  /** With a list of patterns: the names of `$1`, `$2` and so on, for `--by`. */
  variables?: string[]
  within?: Query
}

/** A `--by` expression: as it was typed, and in the JSON form. */
export interface Grouping {
  text: string
  expression: unknown
}

const ACTIONS = `${PLAIN_ACTIONS.join(', ')}, message(VALUE), token, token(VALUE), span, span(NAME), enable(FLAG), disable(FLAG)`
const NO_EXIT = 'a guard after "within" is tested as the outer call starts, so it cannot use exit values'
const MOVE_IT = '; to guard the inner call, put "when" before "within"'

function checkText(text: unknown, what: string): void {
  if (typeof text !== 'string') throw new TypeError(`expected ${what} to be a string, got ${typeof text}`)
}

/** With `shown`, the value reaches a report, so variables keep their names for redaction. */
function scopeOf(cursor: Cursor, variables: string[] = [], { shown = false, hint = '' } = {}): Scope {
  return {
    resolve(name, at) {
      const number = variables.indexOf(name) + 1
      if (number > 0) return shown ? ['as', `$${number}`, name] : `$${number}`
      const advice = name.startsWith('$')
        ? `the special variables are ${[...SPECIALS].join(', ')}`
        : `name the argument in a pattern, as in FUNCTION(${name}, ...), or quote a string`
      return cursor.fail(`"${name}" is not defined; ${advice}${hint}`, at)
    },
  }
}

function parseAction(cursor: Cursor, scope: Scope): Action {
  const start = cursor.next()
  const name = cursor.word() ?? ''
  if (PLAIN_ACTIONS.includes(name)) {
    if (cursor.eat('(')) cursor.expect(')')
    return [name] as Action
  }
  const isNaming = NAMING_ACTIONS.includes(name)
  if (isNaming && !cursor.sees('(')) return [name] as Action
  const hasValue = name === 'message' || isNaming
  if (!hasValue && name !== 'enable' && name !== 'disable') {
    cursor.fail(`expected an action: ${ACTIONS}`, start)
  }
  cursor.expect('(')
  const at = cursor.next()
  const operand = hasValue ? parseExpression(cursor, scope) : (cursor.word() ?? cursor.string())
  if (!hasValue && !FLAGS.some((flag) => flag === operand)) {
    cursor.fail(`expected a flag: ${FLAGS.join(', ')}`, at)
  }
  cursor.expect(')')
  return [name, operand] as Action
}

/** A target, its patterns and its guard. */
function parseCalls(cursor: Cursor, isWithin: boolean, readTarget = parseTarget): Query {
  const start = cursor.next()
  const query: Query = { text: '', ...readTarget(cursor) }
  const clause: Clause = ['_', [], []]
  if (cursor.sees('(') && query.arity !== undefined) cursor.fail('give an arity or patterns, not both')
  if (cursor.eat('(')) {
    const at = cursor.at - 1
    const patterns = new PatternParser(cursor)
    clause[0] = patterns.list(')')
    if (query.module === TRAFFIC && !fitsTraffic(clause[0])) {
      const params = TRAFFIC_PARAMS[query.function as TrafficType].join(', ')
      cursor.fail(`${query.function} takes two patterns, as in ${query.function}(${params})`, at)
    }
    clause[1] = patterns.conditions
    query.variables = patterns.variables
    query.spec = [clause]
  }
  if (cursor.eatWord('when')) {
    const scope = scopeOf(cursor, query.variables, { hint: isWithin ? MOVE_IT : '' })
    if (isWithin) scope.noExit = NO_EXIT + MOVE_IT
    else if (query.module === TRAFFIC) scope.noExit = TRAFFIC_NO_EXIT
    clause[1].push(...conditionsOf(parseExpression(cursor, scope)))
    query.spec = [clause]
  }
  query.text = cursor.text.slice(start, cursor.at).trim()
  return query
}

/** Blanks the quotes that a shell such as cmd.exe leaves around a whole argument. */
const unquoted = (text: string): string => text.replace(/^(\s*)(?:'([^']*)'|"([^"]*)")\s*$/, '$1 $2$3')

export const parseQuery = (text: string): Query => parseWhole(text, parseTarget)

/** A query of the `messages` view: on a type of event, or else on functions. */
export const parseMessageQuery = (text: string): Query => parseWhole(text, parseTrafficTarget)

function parseWhole(text: string, readTarget: typeof parseTarget): Query {
  checkText(text, 'a query')
  const cursor = new Cursor(unquoted(text))
  const query = parseCalls(cursor, false, readTarget)
  if (cursor.eatWord('within')) query.within = parseCalls(cursor, true)
  if (cursor.eat('->')) {
    const start = cursor.next()
    const scope = scopeOf(cursor, query.variables, { shown: true })
    query.spec ??= [['_', [], []]]
    if (query.module === TRAFFIC) scope.noExit = TRAFFIC_NO_EXIT
    do {
      const at = cursor.next()
      const action = parseAction(cursor, scope)
      const objection = query.module === TRAFFIC ? objectionTo(action[0], query.function) : undefined
      if (objection) cursor.fail(objection, at)
      query.spec[0][2].push(action)
    } while (cursor.eat(','))
    const [[, conditions, actions]] = query.spec
    const tokens = actions.filter(([name]) => name === 'token')
    if (tokens.length > 0 && [...conditions, ...tokens].some((part) => needsExit(part as Json))) {
      cursor.fail('a token is set as the call starts, so its query cannot use exit values', start)
    }
  }
  if (!cursor.ended) {
    cursor.fail('unexpected text; a query is MODULE:FUNCTION(PATTERNS) when GUARD within QUERY -> ACTIONS')
  }
  query.text = cursor.text.trim()
  return query
}

export function parseGrouping(text: string, query: Query): Grouping {
  checkText(text, 'the expression to group by')
  const cursor = new Cursor(text)
  const patterns = scopeOf(cursor, query.variables, { shown: true })
  const expression = parseExpression(cursor, {
    resolve: (name, at) => (query.variables ? patterns.resolve(name, at) : ['param', name]),
  })
  if (!cursor.ended) cursor.fail('unexpected text after the expression')
  return { text: text.trim(), expression }
}
