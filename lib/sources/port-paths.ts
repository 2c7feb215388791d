/** Finds a transferred port again in the copy of a message, where Node gives no list of them. */

import { types } from 'node:util'
import { ownValue } from '../own-value.js'

export type Path = string[]

/** A port that lies deeper or later than this arrives unknown. */
const MAX_VISITS = 1000

/** Breadth first, through own data properties, so that none of the program's code runs. */
export function pathsTo(ports: readonly object[], message: unknown): Map<unknown, Path> {
  const found = new Map<unknown, Path>()
  const queue: Array<[unknown, Path]> = [[message, []]]
  for (const [value, path] of queue) {
    if (ports.includes(value as object)) {
      if (!found.has(value)) found.set(value, path)
      if (found.size === ports.length) break
    } else if (
      typeof value === 'object' &&
      value !== null &&
      !types.isProxy(value) &&
      !ArrayBuffer.isView(value)
    ) {
      if (Array.isArray(value) && value.length > MAX_VISITS) continue
      for (const key of Object.keys(value).slice(0, MAX_VISITS - queue.length)) {
        queue.push([ownValue(value, key), [...path, key]])
      }
    }
  }
  return found
}

export const follow = (message: unknown, path: Path): unknown => path.reduce<unknown>(ownValue, message)
