/** Turns an expression into closures. One that fails gives FAILED; none throws. */
import type { Variable } from './compile-head.js'
import { type Call, type CompileOptions, FAILED } from './matcher.js'
import { BINARY, isKey, UNARY } from './operators.js'
import { property } from './read.js'
import { isVariable, type Json } from './spec.js'

export type Evaluate = (call: Call) => unknown
export interface Bindings extends CompileOptions {
  variables: ReadonlyMap<string, Variable>
}

const { defineProperty } = Object

const CALL_VALUES: Record<string, Evaluate> = {
  undefined: () => undefined,
  $this: (call) => call.self,
  $duration: (call) => call.durationNs,
  $return: (call) => (call.failed ? undefined : call.outcome),
  $error: (call) => (call.failed ? call.outcome : undefined),
  $threw: (call) => call.failed,
}

/** The value of an expression that is a primitive literal, and FAILED for any other. */
export function primitiveOf(expression: Json): unknown {
  if (isVariable(expression) || expression === '$_' || expression === '$$') return FAILED
  if (!Array.isArray(expression)) return expression
  const [operator, value] = expression
  if (operator === 'undefined') return undefined
  if (operator === 'bigint') return BigInt(value as string)
  return operator === 'const' && (typeof value !== 'object' || value === null) ? value : FAILED
}

/** Gathers values under `keys`, by definition, so that no setter on a prototype runs. */
function collect(create: () => object, keys: PropertyKey[], parts: Evaluate[]): Evaluate {
  return (call) => {
    const whole = create()
    for (let at = 0; at < parts.length; at++) {
      const value = parts[at](call)
      if (value === FAILED) return FAILED
      const field = { __proto__: null, value, enumerable: true, writable: true, configurable: true }
      defineProperty(whole, keys[at], field)
    }
    return whole
  }
}

const list = (parts: Evaluate[]): Evaluate => collect(() => [], [...parts.keys()], parts)

/** `&&` and `||`: booleans only, up to the first that is `decisive`. */
function strictLogic(parts: Evaluate[], decisive: boolean): Evaluate {
  return (call) => {
    for (let at = 0; at < parts.length; at++) {
      const value = parts[at](call)
      if (value !== !decisive) return value === decisive ? decisive : FAILED
    }
    return !decisive
  }
}

/** One side may fail, as `$return < 0` does after a throw, and the other still make it true. */
function firstTrue(parts: Evaluate[]): Evaluate {
  return (call) => {
    let value: unknown
    let failed = false
    for (let at = 0; at < parts.length; at++) {
      value = parts[at](call)
      if (value === FAILED) failed = true
      else if (value) return value
    }
    return failed ? FAILED : value
  }
}

/** `and` and `??`: the first value that decides, or else the last. */
function firstThat(parts: Evaluate[], decides: (value: unknown) => boolean): Evaluate {
  return (call) => {
    let value: unknown
    for (let at = 0; at < parts.length; at++) {
      value = parts[at](call)
      if (value === FAILED || decides(value)) break
    }
    return value
  }
}

function binary(operator: string, [left, right]: Evaluate[], getters: boolean): Evaluate {
  const optional = operator.startsWith('?.')
  const operate = BINARY[optional ? operator.slice(2) || '.' : operator]
  return (call) => {
    const first = left(call)
    if (first === FAILED) return FAILED
    if (optional && (first === undefined || first === null)) return undefined
    const second = right(call)
    return second === FAILED ? FAILED : operate(first, second, getters)
  }
}

function operation(operator: string, parts: Evaluate[], getters: boolean): Evaluate {
  const [first, second, third] = parts
  switch (operator) {
    case '&&':
    case '||':
      return strictLogic(parts, operator === '||')
    case 'and':
      return firstThat(parts, (value) => !value)
    case 'or':
      return firstTrue(parts)
    case '??':
      return firstThat(parts, (value) => value !== undefined && value !== null)
    case 'list':
      return list(parts)
    case 'if':
      return (call) => {
        const test = first(call)
        return typeof test === 'boolean' ? (test ? second : third)(call) : FAILED
      }
  }
  if (parts.length === 2) return binary(operator, parts, getters)
  const operate = UNARY[operator]
  return (call) => {
    const value = first(call)
    return value === FAILED ? FAILED : operate(value, getters)
  }
}

export function compileExpression(expression: Json, bindings: Bindings): Evaluate {
  const { variables, getters } = bindings
  const compile = (part: Json) => compileExpression(part, bindings)
  const primitive = primitiveOf(expression)
  if (primitive !== FAILED) return () => primitive
  if (expression === '$_') return (call) => call.args
  if (expression === '$$') {
    return list([...variables.keys()].sort((a, b) => Number(a.slice(1)) - Number(b.slice(1))).map(compile))
  }
  if (isVariable(expression)) return variables.get(expression)?.read ?? (() => FAILED)

  const [operator, ...operands] = expression as [string, ...Json[]]
  if (Object.hasOwn(CALL_VALUES, operator)) return CALL_VALUES[operator]
  switch (operator) {
    case 'const':
      return () => operands[0]
    case '$token':
      return () => bindings.token?.()
    case '$thread':
      return () => bindings.thread
    case 'as':
      return compile(operands[0])
    case 'param': {
      const at = bindings.params.indexOf(operands[0] as string)
      return at < 0 ? () => FAILED : (call) => call.args[at]
    }
    case 'object': {
      const keys = operands.filter((_, at) => at % 2 === 0) as string[]
      return collect(() => ({}), keys, operands.filter((_, at) => at % 2 === 1).map(compile))
    }
    case '.': {
      const key = primitiveOf(operands[1])
      if (!isKey(key)) break
      if (operands[0] === '$_' && typeof key === 'number') return (call) => call.args[key]
      const object = compile(operands[0])
      return (call) => property(object(call), key, getters)
    }
  }
  return operation(operator, operands.map(compile), getters)
}

/** Every name that an expression's value may have come through. Naming too many only hides more. */
export function namesIn(expression: Json, bindings: Bindings): readonly string[] {
  const { variables, params } = bindings
  if (expression === '$_') return params
  if (expression === '$$') return [...variables.values()].flatMap(({ names }) => names)
  if (isVariable(expression)) return variables.get(expression)?.names ?? []
  if (!Array.isArray(expression) || expression[0] === 'const') return []
  const [operator, ...operands] = expression
  if (operator === 'param') return operands as string[]
  if (operator === 'as') return [...namesIn(operands[0], bindings), operands[1] as string]
  if (operator !== '.' && operator !== '?.' && operator !== 'get') {
    return operands.flatMap((operand) => namesIn(operand, bindings))
  }
  const key = primitiveOf(operands[1])
  if (operands[0] === '$_' && typeof key === 'number') return params.slice(key, key + 1)
  const names = namesIn(operands[0], bindings)
  // One item of such a list, taken alone, could be the value of any header.
  const isHeader = typeof key !== 'string' && /^raw(?:Headers|Trailers)$/.test(names.at(-1) ?? '')
  return [
    ...names,
    ...(typeof key === 'string' ? [key] : []),
    ...(isHeader ? ['authorization', 'cookie'] : []),
  ]
}
