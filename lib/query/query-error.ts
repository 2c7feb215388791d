import { printable } from '../printable.js'

/** Characters shown on each side of the place, so that the caret's line seldom wraps. */
const CONTEXT = 100

function columns(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length
  const modules: typeof import('../private-modules.js') = require('../private-modules.js')
  return modules.requirePrivately<(text: string) => number>(require.resolve('string-width'))(text)
}

/** Its message is the cause, the text, and a caret under the place; all of it is safe to print. */
export class QueryError extends Error {
  override name = 'QueryError'
  readonly reason: string
  /** An index into the text as it was given. */
  readonly position: number

  constructor(reason: string, text: string, position: number) {
    const from = Math.max(0, position - CONTEXT)
    const to = position + CONTEXT
    const before = (from > 0 ? '...' : '') + printable(text.slice(from, position))
    const after = printable(text.slice(position, to)) + (to < text.length ? '...' : '')
    super(`${printable(reason)}\n  ${before}${after}\n  ${' '.repeat(columns(before))}^`)
    this.reason = printable(reason)
    this.position = position
  }
}
