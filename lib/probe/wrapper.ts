/** The second kind of probe: a stand-in for a function-valued property, for code that cannot be woven. */
import { syncBuiltinESMExports } from 'node:module'
import { warn } from '../warn.js'
import type { Handler } from './contract.js'
import { fail, leave } from './exit.js'
import { ownWork } from './own-work.js'
import { standIns } from './stand-ins.js'

type Callable = (...args: unknown[]) => unknown

const { apply, construct, defineProperty, deleteProperty, get, getOwnPropertyDescriptor, getPrototypeOf } =
  Reflect

const functionText = Function.prototype.toString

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
  private readonly staticMethods = new WeakMap<Callable, Callable>()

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

    const hasPrivateStatics = /^class\b[\s\S]*\bstatic[\s\w*]*#/.test(apply(functionText, this.original, []))
    // A proxy has the function's name, length, prototype and other properties, now and as they change.
    this.proxy = new Proxy(this.original, {
      apply: (_, receiver, args) => this.call(this.current(), receiver, args, undefined),
      construct: (target, args, newTarget) =>
        this.call(
          target,
          undefined,
          args,
          newTarget === this.proxy ? target : (newTarget as Callable),
        ) as object,
      // Private static fields are only on the real class, so that must be the receiver.
      get: (target, name, receiver) => {
        if (receiver !== this.proxy) return get(target, name, receiver)
        const value = get(target, name)
        return hasPrivateStatics && typeof value === 'function' ? this.onRealClass(value) : value
      },
    })
    standIns.set(this.proxy, this.original)
    // Not enumerable where it hides an inherited method, so that the object's keys stay the same.
    const attributes = this.wasOwn ? {} : { writable: descriptor.writable, configurable: true }
    if (!defineProperty(object, key, { ...attributes, value: this.proxy }))
      throw new Error('its object is frozen')
  }

  /** If the program has put something else there since, that stays. */
  undo(): void {
    const { object, key } = this
    this.handler = undefined
    const descriptor = getOwnPropertyDescriptor(object, key)
    if (descriptor?.value !== this.proxy) {
      // Had our property not been there, the program's assignment would have made an enumerable one.
      if (descriptor?.writable && !this.wasOwn) defineProperty(object, key, { enumerable: true })
    } else if (
      !(this.wasOwn ? defineProperty(object, key, { value: this.original }) : deleteProperty(object, key))
    ) {
      warn(`the wrapper of ${String(key)} stays, and only passes calls on: its object has been frozen`)
    }
  }

  /** An inherited method is looked up at each call, as it would be without the wrapper. */
  private current(): Callable {
    const prototype = this.wasOwn ? null : getPrototypeOf(this.object)
    return prototype === null ? this.original : get(prototype, this.key, this.object)
  }

  private onRealClass(method: Callable): Callable {
    const adapted =
      this.staticMethods.get(method) ??
      new Proxy(method, {
        apply: (_, self, args) => apply(method, self === this.proxy ? this.original : self, args),
      })
    this.staticMethods.set(method, adapted)
    standIns.set(adapted, method)
    return adapted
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
