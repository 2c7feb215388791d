/** The operators that evaluate all of their operands. None is given FAILED, and none coerces. */
import { equal, holds } from './equal.js'
import { FAILED } from './matcher.js'
import { has, isList, isRecord, isReference, lengthOf, MISSING, property, readOwn } from './read.js'

type Unary = (value: unknown, getters: boolean) => unknown
type Binary = (left: unknown, right: unknown, getters: boolean) => unknown

const { abs } = Math
const { apply } = Reflect
const { startsWith, endsWith, includes } = String.prototype

export const isNumeric = (value: unknown): value is number | bigint =>
  typeof value === 'number' || typeof value === 'bigint'
export const isKey = (value: unknown): value is string | number =>
  typeof value === 'string' || typeof value === 'number'

const numbers =
  (operate: (left: number, right: number) => unknown): Binary =>
  (left, right) =>
    typeof left === 'number' && typeof right === 'number' ? operate(left, right) : FAILED

const ordered =
  (operate: (left: number, right: number) => boolean): Binary =>
  (left, right) =>
    (typeof left === 'string' ? typeof right === 'string' : isNumeric(left) && isNumeric(right))
      ? operate(left as number, right as number)
      : FAILED

const strings =
  (method: (search: string) => boolean): Binary =>
  (left, right) =>
    typeof left === 'string' && typeof right === 'string' ? apply(method, left, [right]) : FAILED

const includesText = strings(includes)

export const UNARY: Record<string, Unary> = {
  '!': (value) => (typeof value === 'boolean' ? !value : FAILED),
  abs: (value) => (typeof value === 'number' ? abs(value) : FAILED),
  negate: (value) => (isNumeric(value) ? -value : FAILED),
  length: lengthOf,
  truthy: (value) => !!value,
  typeof: (value) => typeof value,
  isNumber: (value) => typeof value === 'number',
  isString: (value) => typeof value === 'string',
  isBoolean: (value) => typeof value === 'boolean',
  isArray: isList,
  isObject: (value) => (isList(value) === FAILED ? FAILED : isRecord(value)),
}

export const BINARY: Record<string, Binary> = {
  '==': equal,
  '!=': (left, right, getters) => {
    const same = equal(left, right, getters)
    return same === FAILED ? FAILED : !same
  },
  '<': numbers((left, right) => left < right),
  '<=': numbers((left, right) => left <= right),
  '>': numbers((left, right) => left > right),
  '>=': numbers((left, right) => left >= right),
  lt: ordered((left, right) => left < right),
  le: ordered((left, right) => left <= right),
  gt: ordered((left, right) => left > right),
  ge: ordered((left, right) => left >= right),
  '+': numbers((left, right) => left + right),
  '-': numbers((left, right) => left - right),
  '*': numbers((left, right) => left * right),
  '/': numbers((left, right) => left / right),
  '%': numbers((left, right) => (right === 0 ? FAILED : left % right)),
  '&': numbers((left, right) => left & right),
  '|': numbers((left, right) => left | right),
  '^': numbers((left, right) => left ^ right),
  get: (object, key, getters) => {
    const value = isRecord(object) && typeof key === 'string' ? readOwn(object, key, getters) : FAILED
    return value === MISSING ? FAILED : value
  },
  has: (object, key, getters) =>
    isRecord(object) ? typeof key === 'string' && has(object, key, getters, true) : FAILED,
  '.': (value, key, getters) => (isKey(key) ? property(value, key, getters) : FAILED),
  in: (key, object, getters) =>
    isKey(key) && isReference(object) ? has(object, key, getters, false) : FAILED,
  startsWith: strings(startsWith),
  endsWith: strings(endsWith),
  includes: (whole, part, getters) =>
    typeof whole === 'string' ? includesText(whole, part, getters) : holds(whole, part, getters),
}
