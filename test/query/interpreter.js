// What a match spec means on plain data, written for clarity: a failure is a throw.
const { isDeepStrictEqual } = require('node:util')

class Failure extends Error {}
function need(condition) {
  if (!condition) throw new Failure()
  return true
}

const isRecord = (value) => typeof value === 'object' && value !== null && !Array.isArray(value)
const isVariable = (value) => typeof value === 'string' && /^\$\d+$/.test(value)
const all = (values, ...types) => values.every((value) => types.includes(typeof value))
const same = (a, b) => (typeof a === 'object' ? isDeepStrictEqual(a, b) : a === b)
const numbers = (operate) => (a, b) => need(all([a, b], 'number')) && operate(a, b)
const ordered = (operate) => (a, b) =>
  need(all([a, b], 'number', 'bigint') || all([a, b], 'string')) && operate(a, b)
const strings = (name) => (a, b) => need(all([a, b], 'string')) && a[name](b)

const STRICT = {
  '!': (a) => need(all([a], 'boolean')) && !a,
  abs: (a) => need(all([a], 'number')) && Math.abs(a),
  negate: (a) => need(all([a], 'number', 'bigint')) && -a,
  length: (a) => need(Array.isArray(a)) && a.length,
  truthy: (a) => Boolean(a),
  typeof: (a) => typeof a,
  isNumber: (a) => all([a], 'number'),
  isString: (a) => all([a], 'string'),
  isBoolean: (a) => all([a], 'boolean'),
  isArray: (a) => Array.isArray(a),
  isObject: isRecord,
  '==': same,
  '!=': (a, b) => !same(a, b),
  '<': numbers((a, b) => a < b),
  '<=': numbers((a, b) => a <= b),
  '>': numbers((a, b) => a > b),
  '>=': numbers((a, b) => a >= b),
  lt: ordered((a, b) => a < b),
  le: ordered((a, b) => a <= b),
  gt: ordered((a, b) => a > b),
  ge: ordered((a, b) => a >= b),
  '+': numbers((a, b) => a + b),
  '-': numbers((a, b) => a - b),
  '*': numbers((a, b) => a * b),
  '/': numbers((a, b) => a / b),
  '%': numbers((a, b) => need(b !== 0) && a % b),
  '&': numbers((a, b) => a & b),
  '|': numbers((a, b) => a | b),
  '^': numbers((a, b) => a ^ b),
  get: (a, b) => need(isRecord(a) && all([b], 'string') && Object.hasOwn(a, b)) && a[b],
  has: (a, b) => need(isRecord(a)) && all([b], 'string') && Object.hasOwn(a, b),
  '.': (a, b) => need(a !== null && a !== undefined && all([b], 'string', 'number')) && a[b],
  in: (a, b) => need(all([a], 'string', 'number') && Object(b) === b) && a in b,
  startsWith: strings('startsWith'),
  endsWith: strings('endsWith'),
  includes: (a, b) => (Array.isArray(a) ? a.some((item) => same(item, b)) : strings('includes')(a, b)),
}

function evaluate(expression, args, bound) {
  const value = (part) => evaluate(part, args, bound)
  const boolean = (part) => need(all([value(part)], 'boolean')) && value(part)
  if (expression === '$_') return args
  if (expression === '$$') return [...bound.keys()].sort().map(value)
  if (isVariable(expression)) return bound.get(expression)
  if (!Array.isArray(expression)) return expression
  const [operator, a, b, c] = expression
  const lazy = {
    const: () => a,
    undefined: () => undefined,
    bigint: () => BigInt(a),
    '&&': () => boolean(a) && boolean(b),
    '||': () => boolean(a) || boolean(b),
    and: () => value(a) && value(b),
    or() {
      try {
        if (value(a)) return value(a)
      } catch (failure) {
        if (!value(b)) throw failure
      }
      return value(b)
    },
    '??': () => value(a) ?? value(b),
    '?.': () => ((value(a) ?? null) === null ? undefined : value(['.', a, b])),
    if: () => value(boolean(a) ? b : c),
  }
  return lazy[operator] ? lazy[operator]() : STRICT[operator](...expression.slice(1).map(value))
}

function match(pattern, value, bound) {
  if (pattern === '_') return true
  if (isVariable(pattern)) {
    if (bound.has(pattern)) return same(bound.get(pattern), value)
    bound.set(pattern, value)
    return true
  }
  if (Array.isArray(pattern)) {
    const open = pattern.at(-1)?.['...'] === null
    const items = open ? pattern.slice(0, -1) : pattern
    if (!Array.isArray(value) || (open ? value.length < items.length : value.length !== items.length))
      return false
    return items.every((item, at) => match(item, value[at], bound))
  }
  if (!isRecord(pattern)) return pattern === value
  return (
    isRecord(value) &&
    Object.keys(pattern).every((key) => key in value && match(pattern[key], value[key], bound))
  )
}

/** The message of the first clause that matches. */
function interpret(spec, args) {
  for (const [head, conditions, [[, message]]] of spec) {
    const bound = new Map()
    try {
      need(match(head, args, bound))
      for (const condition of conditions) need(evaluate(condition, args, bound) === true)
      return evaluate(message, args, bound)
    } catch (error) {
      if (!(error instanceof Failure)) throw error
    }
  }
  return false
}

module.exports = { interpret, OPERATORS: Object.keys(STRICT) }
