/** Structural equality, with bounded work: past a bound the answer is FAILED, not a guess. */
import { types } from 'node:util'
import { FAILED } from './matcher.js'
import { isList, lengthOf, MISSING, property, readOwn } from './read.js'

const { getPrototypeOf, keys } = Object
const { apply } = Reflect
const { isDate, isProxy } = types
const { getTime } = Date.prototype

const MAX_VALUES = 1000
const MAX_DEPTH = 32

type Answer = boolean | typeof FAILED

/** Values that the comparison under way may still visit. */
let budget = 0

/** Anything else, a Map for one, may hold state that its keys do not show. */
function isPlain(value: object): boolean {
  const prototype = getPrototypeOf(value)
  return prototype === null || (!isProxy(prototype) && getPrototypeOf(prototype) === null)
}

function compareLists(left: object, right: object, getters: boolean, depth: number): Answer {
  const length = lengthOf(left, getters)
  if (length === FAILED) return FAILED
  if (length !== lengthOf(right, getters)) return false
  for (let at = 0; at < length; at++) {
    const same = compare(property(left, at, getters), property(right, at, getters), getters, depth)
    if (same !== true) return same
  }
  return true
}

/** The right side is usually the query's, so the program's keys are listed last, if at all. */
function compareRecords(left: object, right: object, getters: boolean, depth: number): Answer {
  const names = keys(right)
  for (let at = 0; at < names.length; at++) {
    const value = readOwn(left, names[at], getters)
    if (value === MISSING) return false
    const same = compare(value, readOwn(right, names[at], getters), getters, depth)
    if (same !== true) return same
  }
  return keys(left).length === names.length
}

function compare(left: unknown, right: unknown, getters: boolean, depth: number): Answer {
  if (left === FAILED || right === FAILED || --budget < 0) return FAILED
  if (left === right) return true
  if (typeof left !== 'object' || typeof right !== 'object' || left === null || right === null) return false
  if (depth === MAX_DEPTH || (!getters && (isProxy(left) || isProxy(right)))) return FAILED
  if (isList(left) !== isList(right)) return false
  if (isList(left)) return compareLists(left, right, getters, depth + 1)
  if (isPlain(left) && isPlain(right)) return compareRecords(left, right, getters, depth + 1)
  return isDate(left) && isDate(right) && apply(getTime, left, []) === apply(getTime, right, [])
}

export function equal(left: unknown, right: unknown, getters: boolean): Answer {
  budget = MAX_VALUES
  try {
    return compare(left, right, getters, 0)
  } catch {
    return FAILED
  }
}

/** Whether an array holds an equal item. The whole search shares one bound. */
export function holds(list: unknown, item: unknown, getters: boolean): Answer {
  const length = lengthOf(list, getters)
  if (length === FAILED) return FAILED
  budget = MAX_VALUES
  try {
    for (let at = 0; at < length; at++) {
      const same = compare(property(list, at, getters), item, getters, 0)
      if (same !== false) return same
    }
    return false
  } catch {
    return FAILED
  }
}
