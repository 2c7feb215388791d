import { boot } from '../boot.js'
import { show } from '../session/options.js'
import { MAX_TOKEN_LENGTH, runWithToken } from '../sources/token.js'

export { currentToken } from '../sources/token.js'

export function withToken<Result>(token: string | undefined, work: () => Result): Result {
  if (token !== undefined && (typeof token !== 'string' || token === '' || token.length > MAX_TOKEN_LENGTH)) {
    throw new TypeError(
      `expected a token to be a string of 1 to ${MAX_TOKEN_LENGTH} characters; got ${show(token).slice(0, 60)}`,
    )
  }
  if (typeof work !== 'function') throw new TypeError(`expected a function to run, got ${show(work)}`)
  if ('root' in boot())
    (require('../sources/messages.js') as typeof import('../sources/messages.js')).countMessages(false)
  return runWithToken(token, work)
}
