/** The switch for client spans. */

import { checkKeys } from '../../session/options.js'
import { traceFetch } from './fetch.js'
import { patternsOf } from './options.js'
import { traceRequests } from './request.js'

/** A string is a whole host name, without its port. Requests to these get neither a span nor headers. */
export type Outgoing = boolean | { ignoreHosts?: ReadonlyArray<string | RegExp> }

/** Undefined while it is off. */
let ignored: Array<string | RegExp> | undefined
let undo: Array<() => void> = []

/** While it is off it ignores every host, for a hook that another library has wrapped cannot be taken out. */
function ignores(given: string): boolean {
  if (ignored === undefined) return true
  const host = given.toLowerCase()
  return ignored.some((item) =>
    typeof item === 'string' ? host === item.toLowerCase() : host.search(item) >= 0,
  )
}

export function ignoredHostsOf(outgoing: Outgoing): Array<string | RegExp> {
  if (typeof outgoing === 'boolean') return []
  checkKeys(outgoing, ['ignoreHosts'], "outgoing's options")
  return patternsOf(outgoing.ignoreHosts ?? [], 'ignoreHosts')
}

/** On for all but these hosts; or, with no list, off. */
export function switchOutgoing(hosts: Array<string | RegExp> | undefined): void {
  ignored = hosts
  if (hosts === undefined) for (const step of undo.splice(0)) step()
  else if (undo.length === 0) undo = [traceFetch(ignores), traceRequests(ignores)]
}
