import { asOwnWork } from '../probe/own-work.js'
import { disguise } from './to-string.js'

type FatalHandler = (error: unknown, fromPromise: boolean) => boolean

/** Steps in between Node's finding that nothing handles an error and its printing of that error. */
export function hookUncaughtErrors(): void {
  const original: FatalHandler = Reflect.get(process, '_fatalException')

  const mending: FatalHandler = disguise((error, fromPromise) => {
    if (original.call(process, error, fromPromise)) return true
    try {
      asOwnWork(() => {
        const { restoreHeader }: typeof import('./error-header.js') = require('./error-header.js')
        restoreHeader(error, fromPromise)
      })
    } catch {
      // Node's own header is the fallback, and the program's error must be the last word.
    }
    return false
  }, original)

  // Not an accessor: Node 20 reads this when a promise hook meets a full stack, and aborts if a getter fails.
  Reflect.set(process, '_fatalException', mending)
}
