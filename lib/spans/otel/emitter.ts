/** `context.bind` for an emitter: the listeners that it is given from now on run in the context. */
import type { EventEmitter } from 'node:events'

/** Node sees through a wrapper that has `listener`, when it lists or removes listeners. */
export type Listener = ((...args: unknown[]) => unknown) & { listener?: Listener }

const boundEmitters = new WeakSet<EventEmitter>()

function swapListeners(emitter: EventEmitter, names: string[], swap: (given: Listener) => Listener): void {
  for (const name of names) {
    const original = Reflect.get(emitter, name)
    if (typeof original !== 'function') continue
    function value(this: EventEmitter, event: unknown, listener: unknown, ...rest: unknown[]): unknown {
      const swapped = typeof listener === 'function' ? swap(listener as Listener) : listener
      return original.call(this, event, swapped, ...rest)
    }
    Reflect.defineProperty(emitter, name, { value, writable: true, configurable: true })
  }
}

/** As in the SDK, an emitter keeps the first context that it is bound to. */
export function bindEmitter(emitter: EventEmitter, bind: (listener: Listener) => Listener): void {
  if (boundEmitters.has(emitter)) return
  boundEmitters.add(emitter)
  const wrappers = new WeakMap<Listener, Listener>()
  // `once` and `prependOnceListener` call these, with a wrapper that later removes itself.
  swapListeners(emitter, ['on', 'addListener', 'prependListener'], (given) => {
    const wrapper = wrappers.get(given) ?? Object.assign(bind(given), { listener: given.listener ?? given })
    wrappers.set(given, wrapper).set(wrapper, wrapper)
    return wrapper
  })
  swapListeners(
    emitter,
    ['off', 'removeListener'],
    (given) => (given.listener && wrappers.get(given)) ?? given,
  )
}
