/** Watches one object's method, without a change to its class or a listener that the program could notice. */

// biome-ignore lint/suspicious/noExplicitAny: a method of any signature.
type Arguments = any[]

/** `around` must call `proceed`, and return its result. */
export function watchCalls(
  object: object,
  key: string,
  around: (proceed: () => unknown, args: Arguments) => unknown,
): void {
  const original = Reflect.get(object, key)
  function value(this: unknown, ...args: Arguments): unknown {
    return around(() => Reflect.apply(original, this, args), args)
  }
  Reflect.defineProperty(object, key, { value, writable: true, configurable: true })
}
