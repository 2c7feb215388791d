/** The token of sequential tracing: a label that follows async continuations, and messages to other threads and processes. */
import type { AsyncLocalStorage } from 'node:async_hooks'

export const MAX_TOKEN_LENGTH = 200

/** Made on first use, since on Node 20 and 22 it slows every promise from then on. */
let storage: AsyncLocalStorage<string | undefined> | undefined

function open(): AsyncLocalStorage<string | undefined> {
  storage ??= new (require('node:async_hooks') as typeof import('node:async_hooks')).AsyncLocalStorage()
  return storage
}

export const currentToken = (): string | undefined => storage?.getStore()

export function runWithToken<Result>(token: string | undefined, work: () => Result): Result {
  return token === currentToken() ? work() : open().run(token, work)
}

/** For the rest of the running code and what it starts. The caller puts the old one back where it can. */
export function enterToken(token: string | undefined): void {
  if (token !== currentToken()) open().enterWith(token)
}
