import { disguise } from '../loader/to-string.js'

// biome-ignore lint/suspicious/noExplicitAny: a method of any signature.
type Method = (this: any, ...args: any[]) => any

/**
 * Replaces a method for good, by one that looks the same. `make` gets a function that calls the old one;
 * an inherited one is looked up at each call. Returns a way to undo it, if nobody has replaced it since.
 */
export function replaceMethod(
  object: object,
  key: PropertyKey,
  make: (original: (self: unknown, args: unknown[]) => unknown) => Method,
): () => void {
  const { apply, get, getPrototypeOf } = Reflect
  const own = Reflect.getOwnPropertyDescriptor(object, key)
  const current = (): Method => own?.value ?? get(getPrototypeOf(object) as object, key)
  const value = disguise(
    make((self, args) => apply(current(), self, args)),
    current(),
  )
  Object.defineProperty(object, key, { value, writable: true, configurable: true })
  return () => {
    if (Reflect.getOwnPropertyDescriptor(object, key)?.value !== value) return
    if (own) Reflect.defineProperty(object, key, own)
    else Reflect.deleteProperty(object, key)
  }
}
