/** Finds the functions that a module's exports lead to, without running any of its code. */

import { types } from 'node:util'
import { ownValue } from '../own-value.js'
import type { Property, Wrappable } from '../probe/wrapped-group.js'

/** Far more than any module exports; it bounds the search of one that exports a large table. */
const MAX_PROPERTIES = 20_000
const NOT_METHODS = new Set(['constructor', 'prototype', 'arguments', 'caller', 'super_'])

const { getOwnPropertyDescriptor, getPrototypeOf } = Reflect
const isOpen = (value: unknown): value is object => Object(value) === value && !types.isProxy(value)

/** Its prototype, if it is a class. A class is not wrapped itself, since that would change its identity. */
function prototypeOf(value: object): object | undefined {
  const descriptor = getOwnPropertyDescriptor(value, 'prototype')
  const prototype = descriptor?.value
  if (!isOpen(prototype) || types.isGeneratorFunction(value)) return undefined
  const isClass =
    !descriptor?.writable ||
    Reflect.ownKeys(prototype).length > 1 ||
    getPrototypeOf(prototype) !== Object.prototype
  return isClass ? prototype : undefined
}

export function nameOf(value: unknown, otherwise: string): string {
  const name = isOpen(value) ? ownValue(value, 'name') : undefined
  return typeof name === 'string' && name !== '' ? name : otherwise
}

export class ExportSearch {
  readonly functions: Wrappable[] = []
  /** Names that lead to getters, which may or may not give functions. */
  readonly getters: string[] = []
  private budget = MAX_PROPERTIES

  /** `seen` is shared among searches, so that a class that several modules export is traced once. */
  constructor(
    private readonly seen: WeakSet<object>,
    private readonly unwrap: (value: object) => object,
  ) {}

  /** `place` holds the exports, where they can be replaced. */
  fromExports(exports: unknown, place?: Property): this {
    if (typeof exports === 'function')
      this.visitFunction(exports, nameOf(this.unwrap(exports), 'default'), place)
    if (isOpen(exports)) this.visitObject(exports, '', 1)
    if (typeof exports === 'object') this.visitInstance(exports)
    return this
  }

  private visitFunction(value: object, name: string, place: Property | undefined): void {
    const original = this.unwrap(value)
    const prototype = isOpen(original) ? prototypeOf(original) : undefined
    if (prototype === undefined) {
      if (place) this.functions.push({ name, value, places: [place] })
      return
    }
    // By its prototype, since what is exported may be a stand-in that warns of deprecation.
    const className = nameOf(ownValue(prototype, 'constructor'), nameOf(original, name))
    this.visitObject(prototype, `${className}.`, 0)
    this.visitObject(original, `${className}.`, 0)
  }

  /** `module.exports = new Store()` has its methods on a prototype, which nothing else may export. */
  private visitInstance(instance: unknown): void {
    const prototype = isOpen(instance) ? getPrototypeOf(instance) : null
    const maker = isOpen(prototype) ? ownValue(prototype, 'constructor') : undefined
    const name = nameOf(maker, 'Object')
    if (ownValue(globalThis, name) !== maker && isOpen(prototype)) this.visitObject(prototype, `${name}.`, 0)
  }

  private visitObject(object: object, prefix: string, depth: number): void {
    if (this.seen.has(object) || Array.isArray(object) || ArrayBuffer.isView(object)) return
    if (types.isModuleNamespaceObject(object) || object === globalThis) return
    this.seen.add(object)
    for (const key of Object.getOwnPropertyNames(object)) {
      if (this.budget-- <= 0) return
      if (NOT_METHODS.has(key)) continue
      const descriptor = getOwnPropertyDescriptor(object, key)
      const value: unknown = descriptor?.value
      if (descriptor?.get !== undefined) this.getters.push(prefix + key)
      else if (typeof value === 'function') this.visitFunction(value, prefix + key, { object, key })
      else if (depth > 0 && isOpen(value)) {
        this.visitObject(value, `${prefix}${key}.`, depth - 1)
        this.visitInstance(value)
      }
    }
  }
}
