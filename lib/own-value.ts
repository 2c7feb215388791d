import { types } from 'node:util'

const { getOwnPropertyDescriptor } = Reflect
const { isProxy } = types

/** An own data property, read without running a getter or a proxy's trap. Undefined for anything else. */
export function ownValue(object: unknown, key: PropertyKey): unknown {
  const isObject = typeof object === 'function' || (typeof object === 'object' && object !== null)
  return isObject && !isProxy(object) ? getOwnPropertyDescriptor(object, key)?.value : undefined
}
