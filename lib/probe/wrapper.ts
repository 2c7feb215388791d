/** The second kind of probe: a stand-in for a function-valued property, for code that cannot be woven. */
import { syncBuiltinESMExports } from 'node:module'
import type { Handler } from './contract.js'
import { fail, leave } from './exit.js'
import { ownWork } from './own-work.js'
import { standIns } from './stand-ins.js'

type Callable = (...args: unknown[]) => unknown

const { apply, construct, defineProperty, deleteProperty, get, getOwnPropertyDescriptor, getPrototypeOf } =
  Reflect

/** The property as the object sees it, own or inherited. */
export function findProperty(object: object, key: PropertyKey): PropertyDescriptor | undefined {
  for (let holder: object | null = object; holder !== null; holder = getPrototypeOf(holder)) {
    const descriptor = getOwnPropertyDescriptor(holder, key)
    if (descriptor !== undefined) return descriptor
  }
  return undefined
}

/** One wrapping of a property. Once undone it only passes calls on, for those who still hold its proxy. */
class Wrapping {
  handler: Handler | undefined
  private readonly original: Callable
  private readonly wasOwn: boolean
  private readonly proxy: Callable

  constructor(
    private readonly object: object,
    private readonly key: PropertyKey,
  ) {
    const descriptor = findProperty(object, key)
    if (descriptor?.get !== undefined) throw new Error('it is a getter')
    if (typeof descriptor?.value !== 'function') throw new Error('it is no longer a function')
    this.original = descriptor.value
    this.wasOwn = getOwnPropertyDescriptor(object, key) !== undefined
    if (this.wasOwn && !descriptor.configurable) throw new Error('it is frozen or not configurable')

    // A proxy has the function's name, length, prototype and other properties, now and as they change.
    this.proxy = new Proxy(this.original, {
      apply: (target, receiver, args) => this.call(target, receiver, args, undefined),
      construct: (target, args, newTarget) =>
        this.call(
          target,
          undefined,
          args,
          newTarget === this.proxy ? target : (newTarget as Callable),
        ) as object,
      // A static getter may use private fields, which only the real class has.
      get: (target, name, receiver) => get(target, name, receiver === this.proxy ? target : receiver),
    })
    standIns.set(this.proxy, this.original)
    // Not enumerable where it hides an inherited method, so that the object's keys stay the same.
    const attributes = this.wasOwn ? {} : { writable: descriptor.writable, configurable: true }
    if (!defineProperty(object, key, { ...attributes, value: this.proxy }))
      throw new Error('its object is frozen')
  }

  /** If the program has put something else there since, that stays. */
  undo(): void {
    this.handler = undefined
    if (getOwnPropertyDescriptor(this.object, this.key)?.value !== this.proxy) return
    if (this.wasOwn) defineProperty(this.object, this.key, { value: this.original })
    else deleteProperty(this.object, this.key)
  }

  private call(
    target: Callable,
    receiver: unknown,
    args: unknown[],
    newTarget: Callable | undefined,
  ): unknown {
    let token: ReturnType<Handler>
    if (this.handler !== undefined && ownWork.depth === 0) {
      ownWork.depth++
      try {
        token = this.handler(receiver, args)
      } finally {
        ownWork.depth--
      }
    }
    if (!token) return newTarget ? construct(target, args, newTarget) : apply(target, receiver, args)
    let result: unknown
    try {
      result = newTarget ? construct(target, args, newTarget) : apply(target, receiver, args)
    } catch (error) {
      throw end(fail, token as number, error)
    }
    return end(leave, token as number, result)
  }
}

function end(exit: typeof leave, token: number, outcome: unknown): unknown {
  ownWork.depth++
  try {
    return exit(token, outcome)
  } finally {
    ownWork.depth--
  }
}

const wrappings = new WeakMap<object, Map<PropertyKey, Wrapping>>()

/**
 * Wraps a property, changes the handler of its wrapping, or, given none, undoes it. The handler gets
 * the arguments as one list. Returns whether the property changed; throws if it cannot.
 */
export function setWrapper(object: object, key: PropertyKey, handler: Handler | undefined): boolean {
  const byKey = wrappings.get(object) ?? new Map<PropertyKey, Wrapping>()
  const known = byKey.get(key)
  if (handler === undefined) {
    known?.undo()
    return byKey.delete(key)
  }
  const wrapping = known ?? new Wrapping(object, key)
  wrapping.handler = handler
  wrappings.set(object, byKey.set(key, wrapping))
  return known === undefined
}

/** Lets `import { readFileSync } from 'node:fs'` see a change to the built-in's properties. */
export const publishBuiltins: () => void = syncBuiltinESMExports
