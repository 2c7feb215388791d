import { createRequire } from 'node:module'
import { isOwnFile } from '../own-file.js'
import { ownValue } from '../own-value.js'
import { originalOf } from '../probe/stand-ins.js'
import { WrappedGroup } from '../probe/wrapped-group.js'
import { findProperty } from '../probe/wrapper.js'
import { nameOf } from './exports.js'
import { show } from './options.js'
import { WRAPPED } from './plan.js'

const { cache } = createRequire(__filename)

/** Whether it is one of the tracer's modules or classes, or an instance of one. */
function belongsToTracer(object: object): boolean {
  const paths = Object.getOwnPropertyNames(cache).filter(isOwnFile)
  const modules = paths.map((path): object => cache[path]?.exports)
  const classes = modules
    .flatMap((exports) => Object.values(exports))
    .filter((value) => typeof value === 'function')
  const candidates = [object, findProperty(object, 'constructor')?.value]
  return [...modules, ...classes].some((own) => candidates.includes(own))
}

/** `Class.method` for an instance, prototype or class; else the key alone. */
function nameFor(object: object, key: PropertyKey): string {
  const maker =
    typeof object === 'function'
      ? object
      : (ownValue(object, 'constructor') ?? ownValue(Reflect.getPrototypeOf(object), 'constructor'))
  const owner = nameOf(typeof maker === 'function' ? originalOf(maker) : undefined, 'Object')
  const member = typeof key === 'symbol' ? `[${key.description}]` : String(key)
  return owner === 'Object' ? member : `${owner}.${member}`
}

/** The group for `session.wrap(object, key)`. */
export function groupForProperty(
  object: object,
  key: PropertyKey,
  onRefusal: (text: string) => void,
): WrappedGroup {
  if (Object(object) !== object)
    throw new TypeError(`expected an object to wrap a method of, got ${show(object)}`)
  if (!['string', 'symbol', 'number'].includes(typeof key)) {
    throw new TypeError(`expected the name of a method, got ${show(key)}`)
  }
  const descriptor = findProperty(object, key)
  // A getter is refused when it is armed, like a frozen property: that is the program's doing, not a slip.
  const value = descriptor?.get ?? descriptor?.value
  if (typeof value !== 'function')
    throw new TypeError(`expected ${show(key)} to be a method, got ${show(value)}`)
  if (belongsToTracer(object)) throw new TypeError('ringtrace cannot trace itself')
  const place = { object, key: typeof key === 'number' ? String(key) : key }
  return new WrappedGroup(WRAPPED, [{ name: nameFor(object, key), value, places: [place] }], onRefusal)
}
