/** The way into this folder, which loads nothing else of it until it is asked for. */
type Registration = typeof import('./register.js')

let loaded: Registration | undefined

/** Throws now if it cannot be done. What it returns does it, so that `configure` can check all before it changes any. */
export function prepareOpenTelemetry(isWanted: unknown = false): () => void {
  if (typeof isWanted !== 'boolean') throw new TypeError('expected openTelemetry to be true or false')
  if (isWanted) loaded ??= require('./register.js')
  return () => (isWanted ? loaded?.register() : loaded?.unregister())
}
