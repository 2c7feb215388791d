/** Who may be answered. */
import { createHash, timingSafeEqual } from 'node:crypto'
import type { IncomingMessage } from 'node:http'
import { isIP } from 'node:net'
import { HttpError } from './route.js'

/** Of one length, so that the comparison does not tell the token's. */
const digest = (text: string): Buffer => createHash('sha256').update(text).digest()

export class Gate {
  readonly #token: Buffer
  readonly #names: Set<string>

  /** `names` are the server's, besides `localhost` and addresses. */
  constructor(token: string, names: string[]) {
    this.#token = digest(token)
    this.#names = new Set(['localhost', ...names].map((name) => name.toLowerCase()))
  }

  /**
   * Another site can point a name of its own at this server, but cannot pass for an address. The port is free,
   * since a tunnel changes it.
   */
  checkSite({ headers }: IncomingMessage): void {
    const host = headers.host?.toLowerCase() ?? ''
    const [, bracketed, name = bracketed ?? ''] =
      /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d{1,5})?$/.exec(host) ?? []
    if (!isIP(name) && !this.#names.has(name))
      throw new HttpError(403, 'the Host header does not name this server; --allow-host adds a name')
    const origin = headers.origin?.toLowerCase()
    if (origin !== undefined && origin !== `http://${host}` && origin !== `https://${host}`)
      throw new HttpError(403, 'the Origin header is that of another site')
  }

  checkToken({ headers }: IncomingMessage, search: URLSearchParams): void {
    const offered = [/^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1], search.get('token')]
    if (offered.some((token) => token && timingSafeEqual(digest(token), this.#token))) return
    throw new HttpError(
      401,
      'give the token of the printed address, as ?token= or in "Authorization: Bearer"',
    )
  }
}
