/** Turns the conditions of rules into those of a match spec, whose arguments are the subjects that they name. */
import { Cursor } from '../../query/cursor.js'
import { conditionsOf, literal, parseExpression } from '../../query/parse-guard.js'
import type { Expression, Json } from '../../query/spec.js'
import { parseDuration } from '../../session/options.js'
import { causeOf } from '../../warn.js'
import { refuse, refuseValue } from './refuse.js'
import { isTag } from './subjects.js'

const MAX_CONDITIONS = 32
const MAX_SUBJECTS = 64
const MAX_NOTS = 8
const MAX_ONE_IN = 1_000_000

const OPERANDS = { present: 1, equal: 2, same: 2, greater: 2, less: 2, between: 3, not: 1, oneIn: 1 }
const GUARD_NAMES = ['name', 'error', 'tags']
/** What only a call has. */
const CALL_VALUES = ['$this', '$token', '$thread', '$return', '$error', '$threw']

function speaksOfCall(expression: Json): boolean {
  if (!Array.isArray(expression)) return expression === '$_'
  if (expression[0] === 'const') return false
  return CALL_VALUES.includes(expression[0] as string) || expression.some(speaksOfCall)
}

const isPresent = (value: Expression): Expression => ['!=', value, ['undefined']]

/** A comparison with anything else would fail its clause, where it must be false so that `not` can turn it. */
const ifNumeric = (value: Expression, ...tests: Expression[]): Expression => [
  '&&',
  ['||', ['isNumber', value], ['==', ['typeof', value], 'bigint']],
  ...tests,
]

/** Those of one moment: a span's start, or its finish. */
export class Conditions {
  /** In the order of the spec's arguments. */
  readonly subjects: string[] = []

  constructor(private readonly isAtStart: boolean) {}

  translate(when: unknown, place: string): Expression[] {
    if (typeof when === 'string') return this.#guard(when, place)
    if (!Array.isArray(when)) refuseValue(place, 'a list of conditions, or a guard', when)
    if (when.length > MAX_CONDITIONS) refuse(place, `has more than ${MAX_CONDITIONS} conditions`)
    return Array.from(when, (condition, at) => this.#condition(condition, `${place}[${at}]`, 0))
  }

  #variable(subject: string, place: string): Expression {
    if (!this.subjects.includes(subject) && this.subjects.push(subject) > MAX_SUBJECTS)
      refuse(place, `makes more than ${MAX_SUBJECTS} different subjects`)
    return `$${this.subjects.indexOf(subject) + 1}`
  }

  #subject(subject: unknown, place: string): Expression {
    if (subject === 'name' || subject === 'error' || isTag(subject)) return this.#variable(subject, place)
    if (subject !== 'duration') refuseValue(place, '"name", "duration", "error" or "tags.KEY"', subject)
    return this.isAtStart ? refuse(place, 'asks for a duration, which is not known at start') : ['$duration']
  }

  #number(subject: unknown, value: unknown, place: string): number {
    if (subject !== 'duration')
      return Number.isFinite(value) ? (value as number) : refuseValue(place, 'a number', value)
    try {
      return Math.round(parseDuration(value as string) * 1e6)
    } catch {
      return refuseValue(place, 'a time such as "50ms"', value)
    }
  }

  #condition(condition: unknown, place: string, nots: number): Expression {
    if (!Array.isArray(condition)) refuseValue(place, 'a condition such as ["present", "error"]', condition)
    const [operator, first, second] = condition as [keyof typeof OPERANDS, ...unknown[]]
    if (typeof operator !== 'string' || !Object.hasOwn(OPERANDS, operator))
      refuseValue(`${place}[0]`, `one of ${Object.keys(OPERANDS).join(', ')}`, operator)
    if (condition.length - 1 !== OPERANDS[operator])
      refuse(place, `gives "${operator}" ${condition.length - 1} operands; it takes ${OPERANDS[operator]}`)
    if (operator === 'not') {
      if (nots === MAX_NOTS) refuse(place, `is nested more than ${MAX_NOTS} deep`)
      return ['!', this.#condition(first, `${place}[1]`, nots + 1)]
    }
    if (operator === 'oneIn') {
      if (typeof first !== 'number' || !Number.isInteger(first) || first < 1 || first > MAX_ONE_IN)
        refuseValue(`${place}[1]`, `a whole number from 1 to ${MAX_ONE_IN}`, first)
      return ['==', ['%', this.#variable('lot', place), first], 0]
    }
    const value = this.#subject(first, `${place}[1]`)
    const number = (at: number): number => this.#number(first, condition[at], `${place}[${at}]`)
    switch (operator) {
      case 'present':
        return isPresent(value)
      case 'same':
        return ['&&', isPresent(value), ['==', value, this.#subject(second, `${place}[2]`)]]
      case 'greater':
        return ifNumeric(value, ['gt', value, number(2)])
      case 'less':
        return ifNumeric(value, ['lt', value, number(2)])
      case 'between':
        if (number(2) > number(3)) refuse(place, 'should have its lower bound first')
        return ifNumeric(value, ['ge', value, number(2)], ['le', value, number(3)])
      case 'equal':
        if (first === 'duration' || typeof second === 'number') return ['==', value, number(2)]
        if (typeof second === 'string') return ['==', value, literal(second)]
        if (typeof second === 'boolean') return ['==', value, second]
        return refuseValue(`${place}[2]`, 'text, a number or a boolean', second)
    }
  }

  #guard(text: string, place: string): Expression[] {
    const known = `a guard knows ${GUARD_NAMES.join(', ')} and $duration`
    try {
      const cursor = new Cursor(text)
      const guard = parseExpression(cursor, {
        noExit: this.isAtStart ? 'that is not known at start' : undefined,
        resolve: (name, at) =>
          GUARD_NAMES.includes(name)
            ? this.#variable(name, place)
            : cursor.fail(`"${name}" is not defined; ${known}`, at),
      })
      if (!cursor.ended) cursor.fail('unexpected text after the guard')
      if (speaksOfCall(guard)) cursor.fail(known, 0)
      return conditionsOf(guard)
    } catch (error) {
      return refuse(place, `is not a guard: ${causeOf(error)}`)
    }
  }
}
