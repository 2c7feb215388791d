/**
 * Conditions that compare an argument, or one of its properties, with a literal. Most guards start with one,
 * and most calls end there, so each is a single closure that calls `next` only when it passes.
 */
import { type Bindings, primitiveOf } from './compile-expression.js'
import type { Test } from './compile-head.js'
import { FAILED } from './matcher.js'
import { BINARY, isKey, isNumeric } from './operators.js'
import { property } from './read.js'
import { isVariable, type Json } from './spec.js'

export type Link = (next: Test) => Test

const MIRRORED: Record<string, string> = { '==': '==', '!=': '!=', lt: 'gt', le: 'ge', gt: 'lt', ge: 'le' }
const STRICT: Record<string, string> = { '<': 'lt', '<=': 'le', '>': 'gt', '>=': 'ge' }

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

function onArgument(operator: string, at: number, value: unknown): Link | undefined {
  if (operator === '==') return argumentIs(at, value)
  if (operator === '!=') return (next) => (call) => call.args[at] !== value && next(call)
  if (typeof value !== 'number') return undefined
  if (!Object.hasOwn(STRICT, operator)) return (next) => argumentOrder(operator, at, value, next)
  // These operators refuse a BigInt, which is tested last, off the way to a rejection.
  return (next) =>
    argumentOrder(STRICT[operator], at, value, (call) => typeof call.args[at] === 'number' && next(call))
}

function onProperty(
  operator: string,
  at: number,
  key: string | number,
  value: unknown,
  getters: boolean,
): Link {
  if (operator === '==')
    return (next) => (call) => property(call.args[at], key, getters) === value && next(call)
  const operate = BINARY[operator]
  return (next) => (call) => {
    const found = property(call.args[at], key, getters)
    return found !== FAILED && operate(found, value, getters) === true && next(call)
  }
}

/** Undefined for a condition of any other shape. `early` ones read an argument and nothing else. */
export function quickTest(condition: Json, bindings: Bindings): { link: Link; early: boolean } | undefined {
  if (!Array.isArray(condition) || condition.length !== 3) return undefined
  const [operator, subject, other] = condition as [string, Json, Json]
  if (!Object.hasOwn(MIRRORED, operator) && !Object.hasOwn(STRICT, operator)) return undefined
  const value = primitiveOf(other)
  if (value === FAILED) {
    const turns = Object.hasOwn(MIRRORED, operator) && primitiveOf(subject) !== FAILED
    return turns ? quickTest([MIRRORED[operator], other, subject], bindings) : undefined
  }
  const indexOf = (part: Json) => (isVariable(part) ? bindings.variables.get(part)?.argument : undefined)
  const argument = indexOf(subject)
  const link = argument === undefined ? undefined : onArgument(operator, argument, value)
  if (link) return { link, early: true }
  if (!Array.isArray(subject) || subject[0] !== '.') return undefined
  const owner = indexOf(subject[1])
  const key = primitiveOf(subject[2])
  if (owner === undefined || !isKey(key)) return undefined
  return { link: onProperty(operator, owner, key, value, bindings.getters), early: false }
}
