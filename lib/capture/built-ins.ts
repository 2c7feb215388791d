// The program may have replaced any built-in, even before this file loads, so capture takes its own from a new
// realm. They work on values of any realm, what they return has untouched prototypes, and their regular
// expressions keep a `RegExp.$1` of their own.
//
// In this folder, code that runs in a probe therefore calls no method on a string or on an array of the program's
// realm, iterates over neither, and has no regular expression literal.
import { types } from 'node:util'
import { runInNewContext } from 'node:vm'

// The prototype of the sandbox is searched for globals, so it has none.
export const realm: typeof globalThis = runInNewContext(
  `({ Array, ArrayBuffer, BigInt, Boolean, DataView, Date, Function, JSON, Map, Math, Number, Object, RegExp, Set,
      String, Symbol, Uint8Array, WeakSet })`,
  { __proto__: null },
)

export const { getOwnPropertyDescriptor, getOwnPropertyNames, getPrototypeOf, hasOwn, keys } = realm.Object
export const { isArray } = realm.Array
export const { isView } = realm.ArrayBuffer
export const { min, max } = realm.Math
export const quote: (text: string) => string = realm.JSON.stringify

export const {
  isAnyArrayBuffer,
  isBigIntObject,
  isBooleanObject,
  isBoxedPrimitive,
  isDate,
  isMap,
  isNativeError,
  isNumberObject,
  isPromise,
  isProxy,
  isRegExp,
  isSet,
  isStringObject,
  isWeakMap,
  isWeakSet,
} = types

type Method<Result> = (self: unknown, ...args: unknown[]) => Result

/** A method or a getter, as a function of its receiver. */
export function method<Result>(prototype: object, name: PropertyKey): Method<Result> {
  const property = getOwnPropertyDescriptor(prototype, name)
  const { call } = realm.Function.prototype
  return call.bind(property?.get ?? property?.value) as Method<Result>
}

export const slice = method<string>(realm.String.prototype, 'slice')
export const codeAt = method<number>(realm.String.prototype, 'charCodeAt')

export function pattern(source: string, flags = ''): RegExp {
  return new realm.RegExp(source, flags)
}

/** At most `length` code units, without splitting a surrogate pair. */
export function startOf(text: string, length: number): string {
  if (text.length <= length) return text
  if (length <= 0) return ''
  return slice(text, 0, (codeAt(text, length - 1) & 0xfc00) === 0xd800 ? length - 1 : length)
}
