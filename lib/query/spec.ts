/** The JSON form of a query's patterns, guards and actions, and its check. docs/queries.md defines it. */
import { printable } from '../printable.js'
import type { TraceFlag } from './matcher.js'

export type Json = null | boolean | number | string | Json[] | { [key: string]: Json }
export type Pattern = Json
export type Expression = null | boolean | number | string | [operator: string, ...operands: Json[]]
export type Action =
  | ['return' | 'exception' | 'caller' | 'stack' | 'silent' | 'snapshot']
  | ['message', Expression]
  | ['token' | 'span', Expression?]
  | ['enable' | 'disable', TraceFlag]
export type Clause = [head: string | Pattern[], conditions: Expression[], actions: Action[]]
export type MatchSpec = Clause[]

const MAX_CLAUSES = 30
const MAX_DEPTH = 80
const MAX_VALUES = 20_000
const MAX_CHARACTERS = 65_536

export const PLAIN_ACTIONS = ['return', 'exception', 'caller', 'stack', 'silent', 'snapshot']
/** Those whose value may be left out. */
export const NAMING_ACTIONS = ['token', 'span']
export const FLAGS: readonly TraceFlag[] = ['calls', 'send', 'receive', 'spawn', 'gc', 'marks']
const EXIT_VALUES = ['$duration', '$return', '$error', '$threw']

/** The operators, by the least and the most operands that they take. */
const OPERATORS: Array<[number, number, string]> = [
  [0, 0, `undefined $this $thread $token ${EXIT_VALUES.join(' ')}`],
  [1, 1, 'const bigint ! abs length isNumber isString isBoolean isArray isObject truthy typeof negate'],
  [2, 2, '== != < <= > >= + - * / % & | ^ get has lt le gt ge . ?. in ?? as'],
  [2, 2, 'startsWith endsWith includes ?.startsWith ?.endsWith ?.includes'],
  [3, 3, 'if'],
  [1, Infinity, '&& || and or'],
  [0, Infinity, 'list object'],
]

export const isVariable = (value: unknown): value is `$${number}` =>
  typeof value === 'string' && /^\$\d+$/.test(value)

/** Stands for `...`, last in a list. It holds null, so no pattern without extensions looks like it. */
export const isRest = (pattern: Pattern | undefined): boolean =>
  typeof pattern === 'object' &&
  pattern !== null &&
  !Array.isArray(pattern) &&
  pattern['...'] === null &&
  Object.keys(pattern).length === 1

export function needsExit(expression: Json): boolean {
  if (!Array.isArray(expression) || expression[0] === 'const') return false
  return EXIT_VALUES.includes(expression[0] as string) || expression.some(needsExit)
}

function refuse(place: string, reason: string): never {
  throw new TypeError(printable(`invalid match spec: ${place} ${reason}`))
}

const show = (value: Json | undefined): string => (JSON.stringify(value) ?? 'nothing').slice(0, 60)

/** A copy, so that what was checked cannot change afterwards. */
function copyJson(root: unknown): Json {
  let values = 0
  let characters = 0
  const copy = (value: unknown, place: string, depth: number): Json => {
    if (typeof value === 'string') characters += value.length
    if (++values > MAX_VALUES) refuse('spec', `holds more than ${MAX_VALUES} values`)
    if (characters > MAX_CHARACTERS) refuse('spec', `holds more than ${MAX_CHARACTERS} characters`)
    if (depth > MAX_DEPTH) refuse(`${place.slice(0, 40)}...`, `is nested more than ${MAX_DEPTH} deep`)
    if (value === null || typeof value === 'string' || typeof value === 'boolean') return value
    if (typeof value === 'number' && Number.isFinite(value)) return value
    if (Array.isArray(value)) return Array.from(value, (item, at) => copy(item, `${place}[${at}]`, depth + 1))
    if (Object.prototype.toString.call(value) !== '[object Object]') refuse(place, 'is not JSON')
    const entries = Object.entries(value as object).map(([key, item]) => {
      characters += key.length
      return [key, copy(item, `${place}.${key.slice(0, 40)}`, depth + 1)]
    })
    return Object.fromEntries(entries)
  }
  return copy(root, 'spec', 0)
}

function checkList(value: Json, place: string, what: string): Json[] {
  return Array.isArray(value) ? value : refuse(place, `should be ${what}, not ${show(value)}`)
}

function checkPattern(pattern: Pattern, place: string, bound: Set<string>): void {
  if (isVariable(pattern)) bound.add(pattern)
  if (typeof pattern !== 'object' || pattern === null) return
  if (isRest(pattern)) refuse(place, 'stands for the rest of a list, so it must come last in one')
  const isList = Array.isArray(pattern)
  const parts = isList && isRest(pattern.at(-1)) ? pattern.slice(0, -1) : pattern
  for (const [key, part] of Object.entries(parts)) {
    checkPattern(part, isList ? `${place}[${key}]` : `${place}.${key}`, bound)
  }
}

function checkExpression(expression: Json, place: string, bound: Set<string>): void {
  if (isVariable(expression) && !bound.has(expression)) {
    refuse(place, `uses ${expression}, which the head does not bind`)
  }
  if (typeof expression !== 'object' || expression === null) return
  const [operator, ...operands] = checkList(expression, place, 'wrapped as ["const", value]')
  const counts = OPERATORS.find(([, , names]) => names.split(' ').includes(operator as string))
  if (!counts) refuse(place, `has the unknown operator ${show(operator)}`)
  const [least, most] = counts
  if (operands.length < least || operands.length > most) {
    const wanted = least === most ? least : `at least ${least}`
    refuse(place, `gives ${show(operator)} ${operands.length} operands; it takes ${wanted}`)
  }
  if (operator === 'const') return
  if (operator === 'bigint' && !(typeof operands[0] === 'string' && /^-?\d+$/.test(operands[0]))) {
    refuse(place, 'should give "bigint" a string of digits')
  }
  if (operator === 'object' && operands.length % 2 === 1) refuse(place, 'has a key without a value')
  operands.forEach((operand, at) => {
    const isName = (operator === 'as' && at === 1) || (operator === 'object' && at % 2 === 0)
    if (!isName) checkExpression(operand, `${place}[${at + 1}]`, bound)
    else if (typeof operand !== 'string') refuse(`${place}[${at + 1}]`, 'should be a string')
  })
}

function checkAction(action: Json, place: string, bound: Set<string>): void {
  const [name, ...operands] = checkList(action, place, 'an action such as ["return"]')
  const isSwitch = name === 'enable' || name === 'disable'
  const isNaming = NAMING_ACTIONS.includes(name as string)
  const hasValue = name === 'message' || (isNaming && operands.length > 0)
  const wanted = isSwitch || hasValue ? 1 : 0
  if (wanted === 0 && !isNaming && !PLAIN_ACTIONS.includes(name as string)) {
    refuse(place, `has the unknown action ${show(name)}`)
  }
  if (operands.length !== wanted) {
    refuse(place, `gives ${show(name)} ${operands.length} operands; it takes ${wanted}`)
  }
  if (hasValue) checkExpression(operands[0], `${place}[1]`, bound)
  if (isSwitch && !FLAGS.includes(operands[0] as TraceFlag)) {
    refuse(place, `has the unknown flag ${show(operands[0])}; the flags are: ${FLAGS.join(', ')}`)
  }
}

/** Returns a checked copy of untrusted JSON, or throws a TypeError that names the place. */
export function checkSpec(json: unknown): MatchSpec {
  const spec = checkList(copyJson(json), 'spec', 'a list of clauses')
  if (spec.length > MAX_CLAUSES) refuse('spec', `has ${spec.length} clauses; the limit is ${MAX_CLAUSES}`)
  spec.forEach((clause, at) => {
    const place = `spec[${at}]`
    if (!Array.isArray(clause) || clause.length !== 3) refuse(place, 'should be [head, conditions, actions]')
    const [head, conditions, actions] = clause
    const bound = new Set<string>()
    if (head !== '_' && !isVariable(head)) checkList(head, `${place}[0]`, '"_", "$N" or a list of patterns')
    checkPattern(head, `${place}[0]`, bound)
    checkList(conditions, `${place}[1]`, 'a list of conditions').forEach((condition, index) => {
      checkExpression(condition, `${place}[1][${index}]`, bound)
    })
    checkList(actions, `${place}[2]`, 'a list of actions').forEach((action, index) => {
      checkAction(action, `${place}[2][${index}]`, bound)
    })
  })
  return spec as MatchSpec
}
