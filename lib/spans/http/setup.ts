/** The part of `configure` that concerns HTTP. It loads nothing that is not asked for. */
import type { Propagation } from '../propagation/format.js'
import { settings } from '../settings.js'
import type { Outgoing } from './outgoing.js'

export interface HttpConfiguration {
  /** The formats that are written; all are read. The default is `'w3c'`. */
  propagation?: Propagation | readonly Propagation[]
  /** Whether `fetch` and node:http requests that are made within a span are traced. The default is true. */
  outgoing?: Outgoing
}

let formats: typeof import('../propagation/formats.js') | undefined
let clients: typeof import('./outgoing.js') | undefined

/** Checks the options, and returns what puts them into force once the other settings are. */
export function prepareHttp({ propagation, outgoing }: HttpConfiguration): () => void {
  if (propagation !== undefined) formats ??= require('../propagation/formats.js')
  if (outgoing !== undefined && outgoing !== false) clients ??= require('./outgoing.js')
  const chosen = formats?.formatsOf(propagation ?? 'w3c')
  const hosts = clients?.ignoredHostsOf(outgoing ?? true) ?? []
  return () => {
    if (formats !== undefined && chosen !== undefined) formats.written.formats = chosen
    const isWanted = outgoing === undefined ? settings.isOn : outgoing !== false
    if (isWanted) clients ??= require('./outgoing.js')
    clients?.switchOutgoing(isWanted ? hosts : undefined)
  }
}
