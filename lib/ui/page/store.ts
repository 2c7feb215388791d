import { useLayoutEffect, useState } from 'preact/hooks'

/** A value that outlives components, and redraws those that use it. */
export class Store<T> {
  #value: T
  readonly #listeners = new Set<() => void>()

  constructor(value: T) {
    this.#value = value
  }

  get value(): T {
    return this.#value
  }

  set(value: T): void {
    if (value === this.#value) return
    this.#value = value
    for (const listener of this.#listeners) listener()
  }

  subscribe(listener: () => void): () => void {
    this.#listeners.add(listener)
    return () => this.#listeners.delete(listener)
  }
}

export function useStore<T>(store: Store<T>): T {
  const [, redraw] = useState({})
  const { value } = store
  useLayoutEffect(() => {
    if (store.value !== value) redraw({})
    return store.subscribe(() => redraw({}))
  }, [store])
  return value
}
