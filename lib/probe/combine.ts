// No spread, iteration or array method here: the program may have replaced those with functions that are traced.
import type { Activation, FunctionKind, Handler } from './contract.js'

const { apply } = Reflect

/** One handler for a function that several taps watch. */
export function combine(handlers: Handler[], kind: FunctionKind): Handler | undefined {
  if (handlers.length < 2) return handlers[0]
  if (kind === 'plain') {
    return (...args) => {
      let first: ReturnType<Handler>
      for (let index = 0; index < handlers.length; index++) {
        const token = apply(handlers[index], undefined, args)
        first ||= token
      }
      return first
    }
  }
  return (...args) => {
    let all: Activation | undefined
    for (let index = 0; index < handlers.length; index++) {
      const call = apply(handlers[index], undefined, args) as Activation | undefined
      if (call) all = all ? new Pair(all, call) : call
    }
    return all
  }
}

/** The inner call's frames lie above the outer one's, and so go first. */
class Pair implements Activation {
  constructor(
    private readonly outer: Activation,
    private readonly inner: Activation,
  ) {}

  suspend(): void {
    this.inner.suspend()
    this.outer.suspend()
  }

  resume(): void {
    this.outer.resume()
    this.inner.resume()
  }

  leave(result: unknown): void {
    this.inner.leave(result)
    this.outer.leave(result)
  }

  fail(error: unknown): void {
    this.inner.fail(error)
    this.outer.fail(error)
  }
}
