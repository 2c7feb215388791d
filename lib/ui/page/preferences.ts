import { Store, useStore } from './store.js'

const stores = new Map<string, Store<unknown>>()

const kindOf = (value: unknown): string => Object.prototype.toString.call(value)

/** A value kept in localStorage. Where that is refused or full, it lasts until the page is reloaded. */
export function preference<T>(name: string, fallback: T): Store<T> {
  const known = stores.get(name)
  if (known) return known as Store<T>
  const key = `ringtrace.${name}`
  const store = new Store(fallback)
  try {
    const saved = JSON.parse(localStorage.getItem(key) ?? 'null')
    // Another version of the page may have left something else under this name.
    if (kindOf(saved) === kindOf(fallback)) store.set(saved)
  } catch {}
  store.subscribe(() => {
    try {
      localStorage.setItem(key, JSON.stringify(store.value))
    } catch {}
  })
  stores.set(name, store)
  return store
}

export function usePreference<T>(name: string, fallback: T): [T, (value: T) => void] {
  const store = preference(name, fallback)
  return [useStore(store), (value) => store.set(value)]
}
