import {
  getOwnPropertyDescriptor,
  getOwnPropertyNames,
  getPrototypeOf,
  hasOwn,
  isAnyArrayBuffer,
  isArray,
  isBoxedPrimitive,
  isDate,
  isMap,
  isNativeError,
  isPromise,
  isProxy,
  isRegExp,
  isSet,
  isView,
  isWeakMap,
  isWeakSet,
  keys,
  max,
  min,
  realm,
} from './built-ins.js'
import type { FieldNames } from './field-names.js'
import { LeafWriter, REDACTED, type Rules, UNREADABLE } from './leaves.js'
import {
  bytesOf,
  className,
  dateText,
  errorProperty,
  functionName,
  href,
  inheritsError,
  mapEntries,
  mapSize,
  OBJECT_PROTOTYPE,
  ownData,
  regExpFlags,
  regExpSource,
  setSize,
  setValues,
  typedArrayKind,
  typedArrayLength,
  URL_PROTOTYPE,
  unboxed,
} from './slots.js'

/** The objects that are being written, innermost first. */
interface Path {
  object: object
  depth: number
  outer: Path | null
}

/** Kept back while a list or an object is written, to close it and show a cut. */
const LIST_END = ',{"$type":"more","count":9007199254740991}]'.length
const OBJECT_END = ',"$more":4294967295}'.length
/** Kept back for each argument still to come, so that a large one does not crowd out the rest. */
const ARGUMENT_SHARE = 128
/** V8 can only list all of an object's keys. Once a capture has listed this many, it opens no more objects. */
const MAX_LISTED_KEYS = 10_000
const PAIR_NAMES = realm.Array.of('name', 'key')

/** Writes one capture. A getter can call a traced function, so captures may nest and share no writer. */
export class Writer extends LeafWriter {
  readonly #names: FieldNames
  #listedKeys = 0
  /** The value of the property that was read last, which may name the next. */
  #lastRead: unknown

  constructor(rules: Rules, names: FieldNames) {
    super(rules)
    this.#names = names
  }

  args(args: unknown[], params: readonly string[]): string {
    let count = args.length
    while (count > 0 && args[count - 1] === undefined) count--
    const shown = min(count, max(this.rules.items, params.length))
    let announced = false
    return this.#list(count, shown, (i) => {
      const secret = params.length > 0 && this.#names.hides(params[min(i, params.length - 1)])
      const hidden = secret || announced
      const later = shown - 1 - i
      announced = later > 0 && !secret && this.rules.secrets.announces(args[i])
      if (hidden) return this.ascii(REDACTED)
      const kept = this.room < 2 * ARGUMENT_SHARE ? 0 : min(later * ARGUMENT_SHARE, this.room >> 1)
      this.room -= kept
      const json = this.value(args[i], null)
      this.room += kept
      return json
    })
  }

  value(value: unknown, outer: Path | null): string {
    if (value === null || (typeof value !== 'object' && typeof value !== 'function'))
      return this.primitive(value)
    for (let path = outer; path !== null; path = path.outer) {
      if (path.object === value) return this.ascii('{"$type":"cycle"}')
    }
    const { room } = this
    const path = { object: value, depth: outer === null ? 1 : outer.depth + 1, outer }
    const proxy = isProxy(value)
    if (proxy && !this.rules.getters) return this.ascii('{"$type":"proxy"}')
    try {
      return this.#object(value, path)
    } catch (error) {
      this.room = room
      return proxy ? this.#threw(error, path) : this.ascii(UNREADABLE)
    }
  }

  #object(object: object, path: Path): string {
    if (typeof object === 'function') {
      return this.ascii('{"$type":"function","name":') + this.label(functionName(object)) + this.ascii('}')
    }
    if (isArray(object)) return this.#array(object, path)
    const prototype = getPrototypeOf(object)
    // These two come first whatever their prototype, because their keys include every index.
    if (isView(object)) return this.#view(object, prototype, path)
    if (isBoxedPrimitive(object)) {
      return this.#tag('boxed', prototype) + this.#last('value', () => this.primitive(unboxed(object)))
    }
    if (prototype === OBJECT_PROTOTYPE || prototype === null)
      return this.#fields(this.ascii('{'), object, path)
    return this.#instance(object, prototype, path)
  }

  #instance(object: object, prototype: object, path: Path): string {
    if (isNativeError(object) || inheritsError(prototype)) return this.#error(object, prototype, path)
    if (isMap(object)) return this.#tag('map', prototype) + this.#last('items', () => this.#map(object, path))
    if (isSet(object)) {
      const values = setValues(object)
      return this.#tag('set', prototype) + this.#items(setSize(object), path, () => values.next().value)
    }
    if (isDate(object))
      return this.ascii('{"$type":"date"') + this.#last('value', () => this.primitive(dateText(object)))
    if (isRegExp(object)) {
      const head = this.ascii(`{"$type":"regexp","flags":"${regExpFlags(object)}"`)
      return head + this.#last('value', () => this.string(regExpSource(object)))
    }
    if (isPromise(object)) return this.ascii('{"$type":"promise"}')
    if (isAnyArrayBuffer(object)) return this.#tag('bytes', prototype) + this.hex(bytesOf(object))
    if (prototype === URL_PROTOTYPE && !isProxy(object)) {
      return this.ascii('{"$type":"url"') + this.#last('value', () => this.string(href(object)))
    }
    const name = className(prototype)
    // Plain objects of another realm have that name too.
    const head = name === 'Object' ? this.ascii('{') : this.ascii('{"$class":') + this.label(name)
    if (isWeakMap(object) || isWeakSet(object)) return this.#close(head, true)
    return this.#fields(head, object, path)
  }

  #tag(type: string, prototype: object | null): string {
    return this.ascii(`{"$type":"${type}","$class":`) + this.label(className(prototype))
  }

  /** The last field of a tag, and its closing brace. */
  #last(name: string, write: () => string): string {
    this.room -= name.length + 5
    return `,"${name}":${write()}}`
  }

  #view(view: object, prototype: object | null, path: Path): string {
    const kind = typedArrayKind(view)
    if (kind === undefined) return this.#tag('bytes', prototype) + this.hex(bytesOf(view))
    if (kind === 'Uint8Array') return this.#tag('bytes', prototype) + this.hex(view as Uint8Array)
    return (
      this.#tag('numbers', prototype) +
      this.#items(typedArrayLength(view), path, (i) => (view as Float64Array)[i])
    )
  }

  #items(count: number, path: Path, item: (index: number) => unknown): string {
    return this.#last('items', () => this.#list(count, this.#allowed(path), (i) => this.value(item(i), path)))
  }

  #array(array: unknown[], path: Path): string {
    // A proxy can answer anything.
    const length: unknown = array.length
    if (typeof length !== 'number' || length >>> 0 !== length) return this.ascii(UNREADABLE)
    let announced = false
    return this.#list(length, this.#allowed(path), (i) => {
      const json = this.#property(array, i, announced, path)
      announced = i + 1 < length && this.rules.secrets.announces(this.#lastRead)
      return json
    })
  }

  #map(map: object, path: Path): string {
    const entries = mapEntries(map)
    return this.#list(mapSize(map), this.#allowed(path), () => {
      const entry = entries.next().value
      const secret = typeof entry[0] === 'string' && this.rules.secrets.mayName(entry[0])
      this.room -= 3
      return `[${this.value(entry[0], path)},${secret ? this.ascii(REDACTED) : this.value(entry[1], path)}]`
    })
  }

  #allowed(path: Path): number {
    return path.depth > this.rules.depth ? 0 : this.rules.items
  }

  /** The first item that does not fit is taken back, and ends the list. */
  #list(count: number, allowed: number, write: (index: number) => string): string {
    let json = ''
    let shown = 0
    this.room -= 1 + LIST_END
    for (; shown < count && shown < allowed && this.room > 0; shown++) {
      const { room } = this
      const item = shown === 0 ? write(0) : this.ascii(',') + write(shown)
      if (this.room < 0) {
        this.room = room
        break
      }
      json += item
    }
    this.room += LIST_END
    if (shown === count) return `[${json}${this.ascii(']')}`
    return `[${json}${this.ascii(`${shown > 0 ? ',' : ''}{"$type":"more","count":${count - shown}}]`)}`
  }

  #error(error: object, prototype: object, path: Path): string {
    const name = errorProperty(error, 'name')
    const sameName = name?.value === className(prototype)
    let head = sameName ? this.ascii('{"$type":"error"') : this.#tag('error', prototype)
    this.room -= OBJECT_END + ',"name":,"message":'.length
    head += `,"name":${this.#errorText(error, 'name', name, path)}`
    head += `,"message":${this.#errorText(error, 'message', errorProperty(error, 'message'), path)}`
    this.room += OBJECT_END
    // Even the descriptor of `stack` can run Error.prepareStackTrace.
    const names = this.#keys(error)?.filter((key) => key !== 'name' && key !== 'message' && key !== 'stack')
    if (hasOwn(error, 'cause') && names?.includes('cause') === false) names.push('cause')
    if (hasOwn(error, 'errors') && names?.includes('errors') === false) names.push('errors')
    return this.#named(head, error, names, path)
  }

  #errorText(error: object, key: string, property: PropertyDescriptor | undefined, path: Path): string {
    // Names and messages that are errors would otherwise branch at every level.
    if (this.room < 0) return this.ascii(UNREADABLE)
    if (this.#names.hides(key)) return this.ascii(REDACTED)
    // Past the depth, only text is shown: a message could be another error, and so on without end.
    if (path.depth > this.rules.depth && typeof property?.value !== 'string') return this.ascii(UNREADABLE)
    if (property === undefined && !this.rules.getters) return this.ascii(UNREADABLE)
    return this.#read(error, key, property, false, path)
  }

  #fields(head: string, object: object, path: Path): string {
    return this.#named(head, object, path.depth > this.rules.depth ? undefined : this.#keys(object), path)
  }

  #keys(object: object): string[] | undefined {
    if (this.#listedKeys > MAX_LISTED_KEYS || this.rules.tooWide.has(object)) return undefined
    let names: string[]
    try {
      names = keys(object)
    } catch (error) {
      if (isProxy(object)) throw error
      // A module namespace, with an export in its dead zone.
      names = getOwnPropertyNames(object)
    }
    this.#listedKeys += names.length
    if (names.length > MAX_LISTED_KEYS) this.rules.tooWide.add(object)
    return names
  }

  #named(head: string, object: object, names: string[] | undefined, path: Path): string {
    if (names === undefined) return this.#close(head, true)
    const tried = min(names.length, this.#allowed(path))
    let json = head
    let shown = 0
    this.room -= OBJECT_END
    for (let i = 0; i < tried && this.room > 0; i++) {
      const name = this.#names.get(names[i])
      if (name === undefined) continue
      const { room } = this
      const comma = json.length > 1 ? ',' : ''
      this.room -= comma.length + name.bytes
      const hidden = name.secret || (names[i] === 'value' && this.#isSecretPair(object))
      const value = name.secret ? this.ascii(REDACTED) : this.#property(object, names[i], hidden, path)
      if (this.room < 0) {
        this.room = room
        break
      }
      json += comma + name.json + value
      shown++
    }
    this.room += OBJECT_END
    return this.#close(json, names.length - shown)
  }

  #close(json: string, more: number | true): string {
    return json + this.ascii(more === 0 ? '}' : `${json.length > 1 ? ',' : ''}"$more":${more}}`)
  }

  /** Such as `{ name: 'Cookie', value: '…' }`. */
  #isSecretPair(object: object): boolean {
    const { secrets, getters } = this.rules
    return PAIR_NAMES.some((key) => {
      try {
        return secrets.announces(getters ? (object as Record<string, unknown>)[key] : ownData(object, key))
      } catch {
        return secrets.any
      }
    })
  }

  #property(object: object, key: string | number, hidden: boolean, path: Path): string {
    this.#lastRead = undefined
    let property: PropertyDescriptor | undefined
    try {
      property = getOwnPropertyDescriptor(object, key)
    } catch (error) {
      return isProxy(object) && !hidden ? this.#threw(error, path) : this.ascii(UNREADABLE)
    }
    return property === undefined
      ? this.ascii('{"$type":"empty"}')
      : this.#read(object, key, property, hidden, path)
  }

  #read(
    object: object,
    key: string | number,
    property: PropertyDescriptor | undefined,
    hidden: boolean,
    path: Path,
  ): string {
    let value = property?.value
    if (this.rules.getters) {
      try {
        value = (object as Record<string, unknown>)[key]
      } catch (error) {
        return hidden ? this.ascii(REDACTED) : this.#threw(error, path)
      }
    } else if (value === undefined && property?.get !== undefined) return this.ascii('{"$type":"getter"}')
    const json = hidden ? this.ascii(REDACTED) : this.value(value, path)
    this.#lastRead = value
    return json
  }

  #threw(error: unknown, path: Path): string {
    // What a proxy throws can be another proxy that throws.
    if (path.depth > this.rules.depth + 1) return this.ascii(UNREADABLE)
    return this.ascii('{"$type":"threw"') + this.#last('value', () => this.value(error, path))
  }
}
