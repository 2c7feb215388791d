// Reads what built-in objects hold inside, and properties, without running any of the program's code.
import { URL } from 'node:url'
import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isBigIntObject,
  isBooleanObject,
  isNumberObject,
  isProxy,
  isStringObject,
  isView,
  method,
  realm,
} from './built-ins.js'

/** The most prototypes that one search looks at. */
const MAX_CHAIN = 16

export const OBJECT_PROTOTYPE: object = getPrototypeOf({})
const ERROR_PROTOTYPE = Error.prototype
const TYPED_ARRAY = getPrototypeOf(realm.Uint8Array.prototype)

export const mapSize = method<number>(realm.Map.prototype, 'size')
export const mapEntries = method<Iterator<[unknown, unknown]>>(realm.Map.prototype, 'entries')
export const setSize = method<number>(realm.Set.prototype, 'size')
export const setValues = method<Iterator<unknown>>(realm.Set.prototype, 'values')
export const description = method<string | undefined>(realm.Symbol.prototype, 'description')
export const regExpSource = method<string>(realm.RegExp.prototype, 'source')
export const typedArrayKind = method<string | undefined>(TYPED_ARRAY, realm.Symbol.toStringTag)
export const typedArrayLength = method<number>(TYPED_ARRAY, 'length')

// Node keeps these in private fields, and a new realm has neither class.
export const URL_PROTOTYPE: object = URL.prototype
export const href = method<string>(URL_PROTOTYPE, 'href')
const DOM_EXCEPTION = globalThis.DOMException?.prototype ?? {}
const DOM_NAME = getOwnPropertyDescriptor(DOM_EXCEPTION, 'name')?.get
const DOM_MESSAGE = getOwnPropertyDescriptor(DOM_EXCEPTION, 'message')?.get
const invoke = method<unknown>(realm.Function.prototype, 'call')

/** An own property's value, unless it takes a getter or a trap to read. */
export function ownData(object: object, name: string): unknown {
  return isProxy(object) ? undefined : getOwnPropertyDescriptor(object, name)?.value
}

/** An error's `name` or `message`, which is often inherited. */
export function errorProperty(error: object, name: string): PropertyDescriptor | undefined {
  let holder: object | null = error
  for (let i = 0; i < MAX_CHAIN && holder !== null && !isProxy(holder); i++) {
    const property = getOwnPropertyDescriptor(holder, name)
    if (property === undefined) holder = getPrototypeOf(holder)
    else if (holder !== DOM_EXCEPTION || (property.get !== DOM_NAME && property.get !== DOM_MESSAGE))
      return property
    else return { __proto__: null, value: invoke(property.get, error) } as PropertyDescriptor
  }
  return undefined
}

/** True of errors that `Error` did not construct, too. */
export function inheritsError(prototype: object | null): boolean {
  let link = prototype
  for (let i = 0; i < MAX_CHAIN && link !== null && link !== OBJECT_PROTOTYPE && !isProxy(link); i++) {
    if (link === ERROR_PROTOTYPE) return true
    link = getPrototypeOf(link)
  }
  return false
}

export function functionName(fn: object): string {
  const name = ownData(fn, 'name')
  return typeof name === 'string' ? name : ''
}

/** The name of the nearest constructor that has one, or `Object`. */
export function className(prototype: object | null): string {
  let link = prototype
  for (let i = 0; i < MAX_CHAIN && link !== null && link !== OBJECT_PROTOTYPE && !isProxy(link); i++) {
    const maker = getOwnPropertyDescriptor(link, 'constructor')?.value
    const name = typeof maker === 'function' ? functionName(maker) : ''
    if (name !== '') return name
    link = getPrototypeOf(link)
  }
  return 'Object'
}

const time = method<number>(realm.Date.prototype, 'getTime')
const isoText = method<string>(realm.Date.prototype, 'toISOString')

export function dateText(date: object): string | null {
  return realm.Number.isNaN(time(date)) ? null : isoText(date)
}

// The `flags` getter reads each flag as a property, which a subclass can override.
const FLAGS = realm.Object.entries({
  d: 'hasIndices',
  g: 'global',
  i: 'ignoreCase',
  m: 'multiline',
  s: 'dotAll',
  u: 'unicode',
  v: 'unicodeSets',
  y: 'sticky',
}).map((flag) => ({ letter: flag[0], isOn: method<boolean>(realm.RegExp.prototype, flag[1]) }))

export function regExpFlags(regExp: object): string {
  return FLAGS.map((flag) => (flag.isOn(regExp) ? flag.letter : '')).join('')
}

const stringOf = method(realm.String.prototype, 'valueOf')
const numberOf = method(realm.Number.prototype, 'valueOf')
const booleanOf = method(realm.Boolean.prototype, 'valueOf')
const bigIntOf = method(realm.BigInt.prototype, 'valueOf')
const symbolOf = method(realm.Symbol.prototype, 'valueOf')

export function unboxed(box: object): unknown {
  if (isStringObject(box)) return stringOf(box)
  if (isNumberObject(box)) return numberOf(box)
  if (isBooleanObject(box)) return booleanOf(box)
  return isBigIntObject(box) ? bigIntOf(box) : symbolOf(box)
}

const viewBuffer = method<ArrayBuffer>(realm.DataView.prototype, 'buffer')
const viewOffset = method<number>(realm.DataView.prototype, 'byteOffset')
const viewLength = method<number>(realm.DataView.prototype, 'byteLength')

/** A view of an ArrayBuffer or a DataView, with no copy. It throws if the buffer is detached. */
export function bytesOf(source: object): Uint8Array {
  return isView(source)
    ? new realm.Uint8Array(viewBuffer(source), viewOffset(source), viewLength(source))
    : new realm.Uint8Array(source as ArrayBuffer)
}
