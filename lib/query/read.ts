/**
 * Reads the program's values without running its code. The built-ins that guards call are taken as this
 * file loads, so replacing one later has no effect.
 */
import { types } from 'node:util'
import { FAILED } from './matcher.js'

const { getOwnPropertyDescriptor, getPrototypeOf, hasOwn } = Object
const { isArray } = Array
const { apply } = Reflect
const { isProxy } = types
const isEnumerable = Object.prototype.propertyIsEnumerable
export const OBJECT_PROTOTYPE = Object.prototype
const NO_ARGUMENTS: never[] = []

/** Of prototypes to search. */
const MAX_CHAIN = 100

export const MISSING: unique symbol = Symbol('missing')

/** The last property that could not be read without running the program's code. Whoever cares clears it first. */
export const refusal: { key: PropertyKey | undefined } = { key: undefined }

function refuse(key: PropertyKey): typeof FAILED {
  refusal.key = key
  return FAILED
}

const gettersOf = (prototype: object, ...keys: string[]): unknown[] =>
  keys.map((key) => getOwnPropertyDescriptor(prototype, key)?.get).filter((get) => get !== undefined)

/** Built-in accessors that only read an internal slot. */
const HARMLESS = [
  ...gettersOf(Map.prototype, 'size'),
  ...gettersOf(Set.prototype, 'size'),
  ...gettersOf(getPrototypeOf(Uint8Array.prototype), 'length', 'byteLength', 'byteOffset'),
  ...gettersOf(DataView.prototype, 'byteLength', 'byteOffset'),
  ...gettersOf(ArrayBuffer.prototype, 'byteLength'),
  ...gettersOf(RegExp.prototype, 'source'),
].filter((get) => /^function [\w ]+\(\) \{ \[native code\] \}$/.test(String(get)))

export const isReference = (value: unknown): value is object =>
  typeof value === 'object' ? value !== null : typeof value === 'function'

/** FAILED for a revoked proxy, of which nothing can be asked. */
export function isList(value: unknown): boolean | typeof FAILED {
  try {
    return isArray(value)
  } catch {
    return FAILED
  }
}

export const isRecord = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && isList(value) === false

function runGetter(get: unknown, receiver: object, key: PropertyKey): unknown {
  if (get === undefined) return undefined
  for (let at = 0; at < HARMLESS.length; at++) {
    if (HARMLESS[at] === get) return apply(get as () => unknown, receiver, NO_ARGUMENTS)
  }
  return refuse(key)
}

/** An error's `stack` may look like data, yet its first read runs `Error.prepareStackTrace`. */
const hasLazyStack = (holder: object): boolean =>
  hasOwn(holder, 'stack') && !apply(isEnumerable, holder, ['stack'])

/** A property of `holder` itself: its value, MISSING or FAILED. */
export function readOwn(holder: object, key: PropertyKey, getters: boolean, receiver = holder): unknown {
  try {
    if (getters) return hasOwn(holder, key) ? (receiver as Record<PropertyKey, unknown>)[key] : MISSING
    if (isProxy(holder) || (key === 'stack' && hasLazyStack(holder))) return refuse(key)
    if (key === 'length' && isArray(holder)) return holder.length
    const found = getOwnPropertyDescriptor(holder, key)
    if (found === undefined) return MISSING
    // `in` is the quick test, but it would also see a `get` that the program put on Object.prototype.
    return 'get' in found && hasOwn(found, 'get') ? runGetter(found.get, receiver, key) : found.value
  } catch {
    return FAILED
  }
}

/** A property, own or inherited: its value, MISSING or FAILED. The search stops short of `end`. */
export function read(object: object, key: PropertyKey, getters: boolean, end: object | null = null): unknown {
  if (getters) return readFreely(object, key, end)
  let holder: object | null = object
  for (let steps = 0; steps < MAX_CHAIN; steps++) {
    const value = readOwn(holder, key, false, object)
    if (value !== MISSING) return value
    holder = getPrototypeOf(holder)
    if (holder === null || holder === end) return MISSING
    // Most searches end here, and this object is known not to be a proxy.
    if (holder === OBJECT_PROTOTYPE && !hasOwn(holder, key)) return MISSING
  }
  return FAILED
}

function readFreely(object: object, key: PropertyKey, end: object | null): unknown {
  try {
    const value = (object as Record<PropertyKey, unknown>)[key]
    if (value === undefined) return key in object ? value : MISSING
    const isFromEnd = end !== null && value === (end as Record<PropertyKey, unknown>)[key]
    return isFromEnd && !hasOwn(object, key) ? MISSING : value
  } catch {
    return FAILED
  }
}

/** Whether a property exists, which no getter has to run to tell. */
export function has(
  object: object,
  key: PropertyKey,
  getters: boolean,
  own: boolean,
): boolean | typeof FAILED {
  try {
    if (getters) return own ? hasOwn(object, key) : key in object
    let holder: object | null = object
    for (let steps = 0; steps < MAX_CHAIN && !isProxy(holder); steps++) {
      if (hasOwn(holder, key)) return true
      holder = getPrototypeOf(holder)
      if (own || holder === null) return false
    }
    return FAILED
  } catch {
    return FAILED
  }
}

/** `value[key]` as in JavaScript, where a throw is FAILED. Of primitives, only strings have properties. */
export function property(value: unknown, key: string | number, getters: boolean): unknown {
  if (isReference(value)) {
    const found = read(value, key, getters)
    return found === MISSING ? undefined : found
  }
  if (typeof value === 'string') {
    if (key === 'length') return value.length
    return hasOwn(value as unknown as object, key) ? value[key as number] : undefined
  }
  return value === undefined || value === null || value === FAILED ? FAILED : undefined
}

/** `property` with a fixed key. The usual case, an object's own data, is short enough for V8 to inline whole. */
export function propertyReader(key: string | number, getters: boolean): (value: unknown) => unknown {
  const general = (value: unknown): unknown => property(value, key, getters)
  if (getters || key === 'stack' || key === 'length') return general
  return (value) => {
    if (typeof value === 'object' && value !== null && !isProxy(value)) {
      try {
        const found = getOwnPropertyDescriptor(value, key)
        if (found !== undefined && !('get' in found)) return found.value
      } catch {
        return FAILED
      }
    }
    return general(value)
  }
}

/** An array's length, and FAILED for anything else. */
export function lengthOf(value: unknown, getters: boolean): number | typeof FAILED {
  if (isList(value) !== true) return FAILED
  if (!isProxy(value)) return (value as unknown[]).length
  const length = read(value as object, 'length', getters)
  return typeof length === 'number' ? length : FAILED
}
