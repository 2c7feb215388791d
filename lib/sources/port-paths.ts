/** Finds a transferred port again in the copy of a message, where Node gives no list of them. */

import { types } from 'node:util'
import { ownValue } from '../own-value.js'

export type Path = string[]

/** A port that lies deeper or later than this arrives unknown. */
const MAX_VISITS = 1000

const { apply } = Reflect
const { forEach: eachOfMap } = Map.prototype
const { forEach: eachOfSet } = Set.prototype

/** A Map's keys and values, or a Set's items, in the order that their copies will have too; else the value. */
function opened(value: unknown): unknown {
  const each = types.isMap(value) ? eachOfMap : types.isSet(value) ? eachOfSet : undefined
  if (each === undefined) return value
  const items: unknown[] = []
  apply(each, value, [(item: unknown, key: unknown) => items.length < MAX_VISITS && items.push(item, key)])
  return items
}

/** Breadth first, through own data properties, so that none of the program's code runs. */
export function pathsTo(ports: readonly object[], message: unknown): Map<unknown, Path> {
  const found = new Map<unknown, Path>()
  const queue: Array<[unknown, Path]> = [[message, []]]
  for (const [value, path] of queue) {
    if (ports.includes(value as object)) {
      if (!found.has(value)) found.set(value, path)
      if (found.size === ports.length) break
      continue
    }
    const holder = opened(value)
    if (typeof holder !== 'object' || holder === null || types.isProxy(holder) || ArrayBuffer.isView(holder))
      continue
    if (Array.isArray(holder) && holder.length > MAX_VISITS) continue
    for (const key of Object.keys(holder).slice(0, MAX_VISITS - queue.length)) {
      queue.push([ownValue(holder, key), [...path, key]])
    }
  }
  return found
}

export const follow = (message: unknown, path: Path): unknown =>
  path.reduce((value, key) => ownValue(opened(value), key), message)
