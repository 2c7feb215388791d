/** Turns captured values back into ones that guards can look at. docs/values.md has their form. */
import { RESERVED } from '../../capture/field-names.js'
import type { Captured } from '../../session/events.js'

type Fields = { [key: string]: Captured }

const { defineProperty, entries, hasOwn, setPrototypeOf } = Object
const NOT_KEPT = Symbol('not kept')

/** Set when something reads what was cut, redacted or never opened. Whoever cares clears it first. */
export const gap = { wasRead: false }

/** What each revived object was captured as. */
export const capturedAs = new WeakMap<object, Captured>()

function refuse(): never {
  gap.wasRead = true
  throw new RangeError('it was not captured')
}

/** The prototype of an object with fields left out: nothing can be told of those that it lacks. */
const UNKNOWN_FIELDS = new Proxy({}, { get: refuse, has: refuse })

const isFields = (value: Captured | undefined): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

const moreOf = (items: Captured[]): Captured | undefined => {
  const last = items.at(-1)
  return isFields(last) && last.$type === 'more' ? last.count : undefined
}

/** Gives `holder` the value. Reading one that was not kept is a gap, and gives an object that knows its captured form. */
export function defineRevived(holder: object, key: PropertyKey, captured: Captured): void {
  const value = revive(captured)
  if (value !== NOT_KEPT) {
    defineProperty(holder, key, { value, enumerable: true, writable: true, configurable: true })
    return
  }
  const get = (): object => {
    gap.wasRead = true
    const standIn = Object.create(UNKNOWN_FIELDS)
    capturedAs.set(standIn, captured)
    return standIn
  }
  defineProperty(holder, key, { get, enumerable: true, configurable: true })
}

export function reviveList(items: Captured[]): unknown[] {
  const list: unknown[] = []
  const more = moreOf(items)
  for (const [at, item] of (more === undefined ? items : items.slice(0, -1)).entries())
    defineRevived(list, at, item)
  if (more === undefined) return list
  const length = list.length + Number(more)
  if (Number.isInteger(length) && length >= 0 && length < 2 ** 32) list.length = length
  return setPrototypeOf(list, UNKNOWN_FIELDS)
}

function reviveFields(into: object, fields: Fields): object {
  for (const [key, value] of entries(fields)) {
    if (!['$type', '$class', '$more'].includes(key))
      defineRevived(into, RESERVED.test(key) ? key.slice(1) : key, value)
  }
  return hasOwn(fields, '$more') ? setPrototypeOf(into, UNKNOWN_FIELDS) : into
}

/** Of a collection, only the size can be read without running code. */
function sized(key: string, kept: number, more: Captured | undefined): object {
  const size = more === true ? {} : { [key]: kept + Number(more ?? 0) }
  return setPrototypeOf(size, UNKNOWN_FIELDS)
}

function reviveTagged(tag: Fields): unknown {
  const items = Array.isArray(tag.items) ? tag.items : []
  const more = moreOf(items)
  switch (tag.$type) {
    case 'undefined':
    case 'empty':
      return undefined
    case 'number':
      return Number(tag.value)
    case 'bigint':
      return typeof tag.value === 'string' && /^-?\d+$/.test(tag.value) ? BigInt(tag.value) : NOT_KEPT
    case 'symbol':
      return Symbol(String(tag.name))
    case 'function':
      return defineProperty(() => {}, 'name', { value: tag.name })
    case 'error':
      return reviveFields({}, tag)
    case 'map':
    case 'set':
      return sized('size', items.length - Number(more !== undefined), more)
    case 'numbers':
      return sized('length', items.length - Number(more !== undefined), more)
    case 'bytes':
      return hasOwn(tag, '$more')
        ? sized('length', String(tag.hex).length / 2, tag.$more)
        : Buffer.from(String(tag.hex), 'hex')
    case 'date':
    case 'url':
    case 'regexp':
    case 'boxed':
    case 'promise':
      return Object.create(UNKNOWN_FIELDS)
    default:
      return NOT_KEPT
  }
}

function revive(captured: Captured): unknown {
  if (typeof captured !== 'object' || captured === null) return captured
  let value: unknown
  if (Array.isArray(captured)) value = reviveList(captured)
  else value = hasOwn(captured, '$type') ? reviveTagged(captured) : reviveFields({}, captured)
  if (typeof value === 'object' && value !== null) capturedAs.set(value, captured)
  return value
}
