import { closing, closingStart, opening, returnStandIn, SIGNATURE } from './markers'

// This runs inside Function.prototype.toString, so it uses no regular expression (RegExp.$1 would change)
// and no method that the program may have replaced since.
const { call } = Function.prototype
const indexOf: (text: string, part: string, from?: number) => number = call.bind(String.prototype.indexOf)
const slice: (text: string, start: number, end?: number) => string = call.bind(String.prototype.slice)

/** The original text of a woven function or class. Any other text comes back unchanged. */
export function unweave(text: string): string {
  const signed = indexOf(text, `*/${SIGNATURE}`)
  if (signed < 1) return text
  const letter = text[signed - 1]
  return restoreReturns(removeInsertions(text, letter), letter)
}

function removeInsertions(text: string, letter: string): string {
  const open = opening(letter)
  let original = ''
  for (let from = 0; ; ) {
    const start = indexOf(text, open, from)
    if (start < 0) return original + slice(text, from)
    original += slice(text, from, start)
    const end = indexOf(text, closingStart(letter), start + open.length)
    // The text of an arrow that was given braces ends before its last closing marker.
    if (end < 0) return original
    from = end + closing(letter).length
  }
}

function restoreReturns(text: string, letter: string): string {
  const standIn = returnStandIn(letter)
  let original = ''
  for (let from = 0; ; ) {
    const start = indexOf(text, standIn, from)
    if (start < 0) return original + slice(text, from)
    original += `${slice(text, from, start)}return`
    from = start + standIn.length
  }
}
