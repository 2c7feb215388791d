/** Function.prototype.toString gives a woven function's text as written, so that it runs anywhere. */
import { PREFIX } from '../probe/contract.js'
import { originalOf, standIns } from '../probe/stand-ins.js'
import { unweave } from '../weave/unweave.js'

const { apply } = Reflect
const nativeToString = Function.prototype.toString

/** Gives a replacement the name, length and text of the function that it stands in for. */
export function disguise<Replacement extends object>(
  replacement: Replacement,
  original: object,
): Replacement {
  for (const key of ['name', 'length']) {
    Object.defineProperty(replacement, key, { value: Reflect.get(original, key) })
  }
  standIns.set(replacement, original)
  return replacement
}

export const isWovenFunction = (value: object): boolean =>
  apply(nativeToString, originalOf(value), []).includes(PREFIX)

export function patchToString(): void {
  // A method, since like a built-in it has no prototype and is no constructor.
  const { toString: patched } = {
    toString(this: object): string {
      let text: string
      try {
        text = apply(nativeToString, originalOf(this), [])
      } catch (error) {
        Error.captureStackTrace(error as Error, patched)
        throw error
      }
      return text.includes(PREFIX) ? unweave(text) : text
    },
  }
  Object.defineProperty(Function.prototype, 'toString', { value: disguise(patched, nativeToString) })
}
