import { disguise } from '../loader/to-string.js'

// biome-ignore lint/suspicious/noExplicitAny: a method of any signature.
export type Method = (this: any, ...args: any[]) => any

/** Replaces a method by `value`, made to look the same. Returns a way to undo it, if nobody has replaced it since. */
export function putStandIn(object: object, key: PropertyKey, standIn: Method): () => void {
  const own = Reflect.getOwnPropertyDescriptor(object, key)
  const value = disguise(standIn, Reflect.get(object, key))
  Object.defineProperty(object, key, { value, writable: true, configurable: true })
  return () => {
    if (Reflect.getOwnPropertyDescriptor(object, key)?.value !== value) return
    if (own) Reflect.defineProperty(object, key, own)
    else Reflect.deleteProperty(object, key)
  }
}

/** As `putStandIn`. `make` gets a function that calls the old method; an inherited one is looked up at each call. */
export function replaceMethod(
  object: object,
  key: PropertyKey,
  make: (original: (self: unknown, args: unknown[]) => unknown) => Method,
): () => void {
  const { apply, get, getPrototypeOf } = Reflect
  const own = Reflect.getOwnPropertyDescriptor(object, key)
  const current = (): Method => own?.value ?? get(getPrototypeOf(object) as object, key)
  return putStandIn(
    object,
    key,
    make((self, args) => apply(current(), self, args)),
  )
}
