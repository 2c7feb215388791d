/**
 * Conditions that test an argument, or one of its properties, against literals. Most guards start with one,
 * and most calls end there, so each is a single closure that calls `next` only when it passes.
 */
import { type Bindings, primitiveOf } from './compile-expression.js'
import type { Test } from './compile-head.js'
import { FAILED } from './matcher.js'
import { BINARY, isKey, isNumeric } from './operators.js'
import { propertyReader } from './read.js'
import { isVariable, type Json } from './spec.js'

export type Link = (next: Test) => Test

/** An argument, or with `key` one of its properties. */
interface Subject {
  at: number
  key?: string | number
}

const MIRRORED: Record<string, string> = { '==': '==', '!=': '!=', lt: 'gt', le: 'ge', gt: 'lt', ge: 'le' }
const STRICT: Record<string, string> = { '<': 'lt', '<=': 'le', '>': 'gt', '>=': 'ge' }
const ARITHMETIC = ['+', '-', '*', '/', '%', '&', '|', '^']

const operandOf = (operator: string, expression: Json): Json | undefined =>
  Array.isArray(expression) && expression[0] === operator ? expression[1] : undefined

function subjectOf(expression: Json | undefined, bindings: Bindings): Subject | undefined {
  if (isVariable(expression)) {
    const at = bindings.variables.get(expression)?.argument
    return at === undefined ? undefined : { at }
  }
  if (!Array.isArray(expression) || expression[0] !== '.') return undefined
  const key = primitiveOf(expression[2])
  if (expression[1] === '$_') return typeof key === 'number' ? { at: key } : undefined
  const owner = subjectOf(expression[1], bindings)
  return owner && owner.key === undefined && isKey(key) ? { at: owner.at, key } : undefined
}

export const argumentIs =
  (at: number, value: unknown): Link =>
  (next) =>
  (call) =>
    call.args[at] === value && next(call)

function argumentOrder(operator: string, at: number, limit: number, next: Test): Test {
  switch (operator) {
    case 'lt':
      return (call) => isNumeric(call.args[at]) && call.args[at] < limit && next(call)
    case 'le':
      return (call) => isNumeric(call.args[at]) && call.args[at] <= limit && next(call)
    case 'gt':
      return (call) => isNumeric(call.args[at]) && call.args[at] > limit && next(call)
    default:
      return (call) => isNumeric(call.args[at]) && call.args[at] >= limit && next(call)
  }
}

function onArgument(operator: string, at: number, value: unknown, getters: boolean): Link {
  if (operator === '==') return argumentIs(at, value)
  if (operator === '!=') return (next) => (call) => call.args[at] !== value && next(call)
  if (typeof value === 'number' && Object.hasOwn(MIRRORED, operator)) {
    return (next) => argumentOrder(operator, at, value, next)
  }
  if (typeof value === 'number' && Object.hasOwn(STRICT, operator)) {
    // These operators refuse a BigInt, which is tested last, off the way to a rejection.
    return (next) =>
      argumentOrder(STRICT[operator], at, value, (call) => typeof call.args[at] === 'number' && next(call))
  }
  const operate = BINARY[operator]
  return (next) => (call) => operate(call.args[at], value, getters) === true && next(call)
}

function againstLiteral(operator: string, { at, key }: Subject, value: unknown, getters: boolean): Link {
  if (key === undefined) return onArgument(operator, at, value, getters)
  const read = propertyReader(key, getters)
  if (operator === '==') return (next) => (call) => read(call.args[at]) === value && next(call)
  const operate = BINARY[operator]
  return (next) => (call) => {
    const found = read(call.args[at])
    return found !== FAILED && operate(found, value, getters) === true && next(call)
  }
}

function truthTest({ at, key }: Subject, falsy: boolean, getters: boolean): Link {
  if (key === undefined) return (next) => (call) => !call.args[at] === falsy && next(call)
  const read = propertyReader(key, getters)
  return (next) => (call) => {
    const found = read(call.args[at])
    return found !== FAILED && !found === falsy && next(call)
  }
}

/** `typeof id == 'string'`, `id == null` and `id % 100 == 0`. */
function derivedEquality(left: Json, value: unknown, wanted: boolean, bindings: Bindings): Link | undefined {
  if (!Array.isArray(left)) return undefined
  const [operator, inner, other] = left as [string, Json, Json]
  const subject = operator === 'const' ? undefined : subjectOf(inner, bindings)
  if (subject === undefined || subject.key !== undefined) return undefined
  const { at } = subject
  if (operator === 'typeof')
    return (next) => (call) => (typeof call.args[at] === value) === wanted && next(call)
  if (operator === '??' && other === null) {
    return (next) => (call) => ((call.args[at] ?? null) === value) === wanted && next(call)
  }
  if (!ARITHMETIC.includes(operator) || typeof other !== 'number') return undefined
  const operate = BINARY[operator]
  return (next) => (call) => {
    const found = operate(call.args[at], other, false)
    return found !== FAILED && (found === value) === wanted && next(call)
  }
}

/** Undefined for a condition of any other shape. */
export function quickTest(condition: Json, bindings: Bindings): Link | undefined {
  if (!Array.isArray(condition)) return undefined
  const negated = operandOf('!', condition)
  const tested = subjectOf(operandOf('truthy', negated ?? condition), bindings)
  if (tested) return truthTest(tested, negated !== undefined, bindings.getters)

  const [operator, left, right] = condition as [string, Json, Json]
  if (!Object.hasOwn(BINARY, operator)) return undefined
  const value = primitiveOf(right)
  if (value === FAILED) {
    const turns = Object.hasOwn(MIRRORED, operator) && primitiveOf(left) !== FAILED
    return turns ? quickTest([MIRRORED[operator], right, left], bindings) : undefined
  }
  const subject = subjectOf(left, bindings)
  if (subject) return againstLiteral(operator, subject, value, bindings.getters)
  const isEquality = operator === '==' || operator === '!='
  return isEquality ? derivedEquality(left, value, operator === '==', bindings) : undefined
}
